"""Methods against other packages. Answers are checked first; building inputs is not timed."""

import warnings

import numpy as np
import polars as pl

from analytics.aggregate import Counts, compound_masses, discretise
from analytics.bootstrap import bootstrap
from analytics.clark import Growth, clark
from analytics.factors import Links, volume_factors
from analytics.high_low import high_low_average
from analytics.mack import mack
from analytics.one_year import merz_wuthrich
from analytics.severity import Lognormal
from benchmarks.measuring import alternated, race
from warehouse.bundled import bundled_table

DRAWS = 10_000


class Panel:
    """The all-positive paid triangles at 2007, in each package's own form."""

    def __init__(self):
        import chainladder
        from prospicio.reserving import Triangle

        warnings.simplefilter("ignore")
        year, key = pl.col("origin_year"), pl.concat_str("company", "line")
        known = bundled_table().filter(year > 1997, year + pl.col("age_months") // 12 <= 2008)
        rows = known.with_columns(key=key).filter(((pl.col("paid") > 0).sum() == 55).over("key"))
        self.rows = rows.sort("key", "origin_year", "age_months")
        self.cells = np.full((rows.height // 55, 10, 10), np.nan)
        self.cells[:, np.add.outer(range(10), range(10)) < 10] = (
            self.rows["paid"].to_numpy().reshape(-1, 55)
        )
        assert len(self.cells) == 356
        self.keys = self.rows["key"].unique(maintain_order=True)
        columns = self.rows.to_dict(as_series=False)
        self.prospicio = Triangle.from_long(
            columns["origin_year"],
            columns["age_months"],
            {"paid": columns["paid"]},
            keys={"key": columns["key"]},
        )
        valued = self.rows.with_columns(valued=year + pl.col("age_months") // 12 - 1).to_pandas()
        self.chainladder = chainladder.Triangle(
            valued, "origin_year", "valued", ["paid"], ["key"], cumulative=True
        )

    def chainladder_bootstrap(self, at):
        import chainladder

        resampled = chainladder.BootstrapODPSample(n_sims=DRAWS, random_state=1).fit_transform(
            self.chainladder.iloc[at]
        )
        return chainladder.Chainladder().fit(resampled).ibnr_.sum("origin").values.ravel()


def against_peers(_folder):
    panel = Panel()
    yield _mack(panel)
    yield _high_low(panel)
    yield _bootstrap(panel)
    yield _compound()
    yield _one_year(panel)
    yield _clark(panel)


def _timed(work, ours, peers, repeats=15, per=1):
    seconds = {
        name: each / per
        for name, each in alternated({"": ours, **peers}, repeats, rewarm=True).items()
    }
    return race(work, seconds.pop(""), seconds)


def _mack(panel):
    import chainladder
    from prospicio.reserving import Mack

    def by_chainladder():
        developed = chainladder.Development(sigma_interpolation="mack").fit_transform(
            panel.chainladder
        )
        return chainladder.MackChainladder().fit(developed).total_mack_std_err_

    peers = {
        "prospicio": lambda: Mack(sigma_interpolation="mack").fit(panel.prospicio, "paid"),
        "chainladder": by_chainladder,
    }
    ours = np.sqrt(mack(panel.cells).total_variance)
    np.testing.assert_allclose(
        ours, peers["prospicio"]().totals_frame()["standard_error"], rtol=1e-6, atol=1e-6
    )
    assert (
        np.isclose(ours, by_chainladder().to_numpy().ravel(), rtol=0.01).mean() > 0.9
    )  # it treats sigma 0 otherwise
    return _timed("Mack, 356 triangles", lambda: mack(panel.cells), peers)


def _high_low(panel):
    import chainladder
    from prospicio.reserving import ChainLadder

    options = {"average": "simple", "n_periods": 5, "drop_high": 1, "drop_low": 1}
    peers = {
        "prospicio": lambda: ChainLadder(**options).fit(panel.prospicio, "paid"),
        "chainladder": lambda: chainladder.Development(**options).fit(panel.chainladder).ldf_,
    }

    def ours():
        return high_low_average(Links.of(panel.cells), 5, 1).factors

    theirs = peers["prospicio"]().development_frame()["ldf"].to_numpy().reshape(356, -1)
    np.testing.assert_allclose(ours()[:, :5], theirs[:, :5])  # the ages that have five ratios
    assert (
        np.isclose(ours()[:, 0], peers["chainladder"]().values[:, 0, 0, 0]).mean() > 0.9
    )  # it differs on ties
    return _timed("3-of-5 factors, 356 triangles", ours, peers)


def _bootstrap(panel):
    from prospicio.reserving import OdpBootstrap
    from riskpy.reserving import Triangle, bootstrap_chain_ladder

    # open-riskpy refuses thin triangles and factors below 1, so these are the largest without.
    size = panel.cells[:, 0, 0] * (volume_factors(panel.cells) > 1).all(axis=1)
    rising = np.argsort(size)[-6:]
    cells, rng = panel.cells[rising], np.random.Generator(np.random.SFC64(1))
    singles = [panel.prospicio.select(key=key) for key in panel.keys[rising]]
    ragged = [
        Triangle([list(row[: 10 - at]) for at, row in enumerate(each)], allow_decreasing=True)
        for each in cells
    ]
    peers = {
        "prospicio": lambda: [OdpBootstrap(n_sims=DRAWS).fit(each, "paid") for each in singles],
        "open-riskpy": lambda: [bootstrap_chain_ladder(each, DRAWS, seed=1) for each in ragged],
    }

    def ours():
        return [bootstrap(each, DRAWS, rng) for each in cells]

    for triangle, own, first, second in zip(
        cells, ours(), *(each() for each in peers.values()), strict=True
    ):
        reserves = own.sum(axis=0) - np.fliplr(triangle).diagonal().sum()
        quartiles = np.quantile(reserves, [0.25, 0.75])
        for theirs in (
            np.quantile(second.total, [0.25, 0.75]),
            [first.reserves.quantile(p) for p in (0.25, 0.75)],
        ):
            np.testing.assert_allclose(quartiles, theirs, atol=0.2 * np.diff(quartiles)[0])
    return _timed("ODP bootstrap, 10,000 draws, a triangle", ours, peers, 5, len(cells))


def _compound():
    from aggregate import build

    model = build(
        "agg A 460 claims 500000 xs 0 sev exp(8.6557) * lognorm 1.7832 poisson", update=False
    )

    def theirs():
        model.update(log2=16, bs=500)
        return model.agg_density

    def ours():
        return compound_masses(
            discretise(Lognormal(8.6557, 1.7832, 500_000), 500, 2**16), Counts(0, 460), 2**16
        )

    np.testing.assert_allclose(ours().cumsum(), theirs().cumsum(), atol=0.002)
    return _timed("Compound Poisson, 2^16 buckets", ours, {"aggregate": theirs})


def _one_year(panel):
    from prospicio.reserving import Mack

    grid = 12.0 * np.arange(1, 11)

    def ours():
        fit = mack(panel.cells)
        parts = fit.factors, fit.sigma_squared, fit.volumes, fit.ultimates
        return merz_wuthrich(*parts, grid[::-1], grid).total[:, 0]

    def theirs():
        fit = Mack(sigma_interpolation="mack").fit(panel.prospicio, "paid")
        return [fit.segment(key=key).cdr.total_one_year_standard_error for key in panel.keys]

    np.testing.assert_allclose(np.sqrt(ours()), theirs(), rtol=1e-6, atol=1e-4)
    return _timed("Merz-Wüthrich for every year, 356 triangles", ours, {"prospicio": theirs})


def _clark(panel):
    import chainladder
    from prospicio.reserving import ClarkLdf

    size = panel.cells[:, 0, 0] * (volume_factors(panel.cells) > 1).all(axis=1)
    rising, ages = np.argsort(size)[-6:].tolist(), 12.0 * np.arange(1, 11)
    singles = [panel.prospicio.select(key=key) for key in panel.keys[rising]]
    others = [panel.chainladder.iloc[at] for at in rising]
    peers = {
        "prospicio": lambda: [
            ClarkLdf().fit(each, "paid").total_standard_error for each in singles
        ],
        "chainladder": lambda: [chainladder.ClarkLDF().fit(each) for each in others],
    }

    def ours():
        fits = (clark(each, ages, Growth("loglogistic", 12)) for each in panel.cells[rising])
        return [np.sqrt(fit.reserves(np.inf).total_variance) for fit in fits]

    np.testing.assert_allclose(ours(), peers["prospicio"](), rtol=2e-3)
    return _timed("Clark's LDF method with its error, a triangle", ours, peers, 5, len(rising))
