"""What a batch of triangles says of its future payments, and how unsure that is."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from analytics.arrays import (
    Bools,
    Floats,
    Ints,
    at_latest_age,
    divide,
    floats,
    increments,
    latest,
    latest_age,
)
from analytics.calibrated.peers import Pattern, steadied_factors
from analytics.factors import to_ultimate
from analytics.mack import mack
from analytics.projections import cape_cod_rate

ESTIMATES = (
    "paid_chain_ladder",
    "paid_cape_cod",
    "reported_chain_ladder",
    "reported_cape_cod",
    "booked",
)
RISKS = ("paid_volatility", "reported_volatility", "disagreement", "size")


@dataclass(frozen=True)
class Book:
    """Segments of one line on one grid. `triangles` has paid, and may have reported and booked."""

    triangles: Mapping[str, Floats]
    premium: Floats | None
    ages: Floats
    origin_months: int = 12


@dataclass(frozen=True)
class Evidence:
    """Estimates are of the payments still to come by the last age; NaN for a measure not held."""

    estimates: Floats  # (segments, origins, ESTIMATES)
    risks: Floats  # (segments, RISKS), in the units of the amounts
    origin_risks: Floats  # (segments, origins, RISKS)
    paid: Floats  # (segments, origins)
    sparse: Bools  # (segments,): some paid cell is zero or less, a year or more into its origin
    stillness: Floats  # (segments,): how often an origin with losses pays nothing in an early age
    paid_multiples: Floats  # (segments, ages): steadied factors to the last age

    @property
    def size(self) -> Floats:
        return self.risks[:, RISKS.index("size")]

    def of(self, rows: Ints | Bools) -> "Evidence":
        return Evidence(*(getattr(self, field.name)[rows] for field in fields(self)))


def gather(book: Book, peers: Mapping[str, Pattern]) -> Evidence:
    paid_cells = book.triangles["paid"]
    paid = np.nan_to_num(latest(paid_cells))
    open_origins = latest_age(paid_cells) < len(book.ages) - 1
    estimates = np.full((*paid.shape, len(ESTIMATES)), np.nan)
    errors, origin_errors = np.zeros((len(paid), 2)), np.zeros((*paid.shape, 2))
    multiples = {}
    ultimates: dict[str, Floats]
    for measure, cells in book.triangles.items():
        current = np.nan_to_num(latest(cells))
        if measure == "booked":  # within its period, an origin is booked for the earned part only
            earned = np.minimum(book.ages[latest_age(cells)] / book.origin_months, 1)
            ultimates = {"booked": current / earned}
        else:
            factors = steadied_factors(cells, peers[measure], book.ages, book.origin_months)
            multiples[measure] = to_ultimate(factors)
            each = at_latest_age(multiples[measure], cells)
            ultimates = {
                f"{measure}_chain_ladder": current * each,
                f"{measure}_cape_cod": _cape_cod(current, each, book.premium),
            }
            fit, column = mack(cells), int(measure == "reported")
            errors[:, column], origin_errors[..., column] = fit.total_variance, fit.variances
        share = _paid_share(paid_cells, cells, peers[measure].paid_share_at(book.ages[-1]))
        for name, ultimate in ultimates.items():
            unpaid = ultimate * (1 if measure == "paid" else share[:, None]) - paid
            settled = ~open_origins | (np.abs(unpaid) < 1e-9 * np.abs(paid))
            estimates[..., ESTIMATES.index(name)] = np.where(settled, 0.0, unpaid)
    held = ~np.isnan(estimates).all(axis=(0, 1))
    return Evidence(
        estimates,
        _risks(estimates[..., held].sum(axis=1), np.sqrt(errors)),
        _risks(estimates[..., held], np.sqrt(origin_errors)),
        paid,
        np.asarray((paid_cells[..., book.ages >= 12] <= 0).any(axis=(1, 2))),
        _stillness(paid_cells, book.ages),
        multiples["paid"],
    )


def _stillness(paid: Floats, ages: Floats) -> Floats:
    """Near 0 for a book of many claims, and near 1 for a book of a few, whatever the units."""
    early = increments(paid)[..., ages <= 60]
    counted = ~np.isnan(early) & (np.abs(paid) > 0).any(axis=2, keepdims=True)
    share = divide((counted & (early == 0)).sum(axis=(1, 2)), counted.sum(axis=(1, 2)))
    return floats(np.nan_to_num(share, nan=1.0))


def _cape_cod(current: Floats, multiples: Floats, premium: Floats | None) -> Floats:
    """An origin with no premium keeps its chain ladder."""
    if premium is None:
        return current * multiples
    expected = premium * cape_cod_rate(current, multiples, premium)[:, None]
    return np.where(premium > 0, current + expected * (1 - 1 / multiples), current * multiples)


def _paid_share(paid: Floats, cells: Floats, peers: float) -> Floats:
    """How much of a measure is paid by the last age: halfway between its own and the peers'."""
    both = ~np.isnan(paid[..., -1] + cells[..., -1])
    own = divide(*(np.where(both, part[..., -1], 0.0).sum(axis=1) for part in (paid, cells)))
    return np.where(np.isnan(own), peers, (np.clip(own, 0, 1) + peers) / 2)


def _risks(estimates: Floats, standard_errors: Floats) -> Floats:
    """A thin triangle's Mack error is itself erratic, so its geometric mean with size is used."""
    size = np.abs(estimates).mean(axis=-1, keepdims=True)
    volatility = np.sqrt(np.where(np.isnan(standard_errors), size, standard_errors) * size)
    return np.concatenate([volatility, estimates.std(axis=-1, keepdims=True), size], axis=-1)
