"""Makes the records of a line's large claims: the known ones, and those still to come."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from analytics import large_losses, pareto
from analytics.arrays import Bools, CannotValue, Floats, Ints, divide, floats
from analytics.large_losses import OUTCOMES, Histories, Settlement, case_of, size_of
from analytics.treaties import NO_EVENT
from flows.settings.sections import Pareto
from flows.valuation.findings.wording import counted, money
from flows.valuation.reinsurance.records import Records, in_months
from flows.valuation.structure.cutting import Whole
from flows.valuation.structure.events import by_lag
from warehouse.periods import month_number
from warehouse.records.measures import VOLUMES

STATE = ["loss_paid", "expense_paid", "loss_case", "expense_case"]
FITTED, FEWEST_FITTED = 30, 5  # claims above the default threshold, and the fewest that give a q
AMPLE = 200  # claims above it, past which a higher threshold is worth more than a larger sample
FARTHEST = 10  # times its threshold, past which a fit is not trusted at a retention
MOST_KINDS = 400  # of claims to come; past that, each stands for several of about its size
SHARED_CV = 0.1  # by which all of a line's large claims may settle unlike those of the past
GROWTHS = (0.8, 1.25)  # the least and the most yearly growth that losses alone are taken to show


@dataclass(frozen=True)
class LargeLosses:
    records: Records
    shared: float  # the correlation of each known claim's settlement with what they all share
    count_cv: float  # of the expected cost of the claims to come
    assumption: str
    doubts: list[str]


@dataclass(frozen=True)
class ClaimsToCome:
    """Holds what the segment knows, and the listing does not. Arrays are by month of loss."""

    eras: Ints  # months whose treaties are alike have one number
    developed: Floats  # the share of the segment's losses that is reported


def large_losses_of(
    whole: Whole,
    months: Ints,
    events: Ints,
    is_of_an_event: Bools,
    to_come: ClaimsToCome,
    given: Pareto,
    layer: tuple[float, float],
) -> LargeLosses:
    """`events` and `is_of_an_event` are by claim. `layer` spans the treaties for each claim."""
    rows, valued = whole.large, month_number(whole.valuations[-1])
    claims = rows.unique("claim", keep="last", maintain_order=True)
    states = rows.select(STATE).to_numpy()
    histories = Histories(
        rows["claim"].to_numpy(), rows["month"].to_numpy(), states, rows["floor"][0]
    )
    origins, limits = claims["origin_month"].to_numpy(), claims["claim_limit"].to_numpy()
    labels, now = claims["labels"].to_numpy(), histories.at(valued)
    listed = [month_number(each) for each in whole.listing_dates]
    starts = range(valued - 12, months[0], -3) if whole.is_itemised else listed
    settled = large_losses.settlement(
        histories, [each for each in starts if whole.is_itemised or each + 12 in listed]
    )
    paid, reported = now[:, :2], now[:, :2] + now[:, 2:]
    unpaid = _ultimates(now, np.ones((len(now), OUTCOMES)), limits, settled.outcomes[None])
    known = Records(
        labels,
        events,
        np.full(len(now), True),
        np.full(len(now), True),
        in_months(origins, months),
        paid,
        reported,
        unpaid - paid[..., None],
        np.dstack([paid, *(histories.at(month_number(e))[:, :2] for e in whole.year_ends)])[
            ..., 1:
        ],
    )

    first = states[histories.entries]
    sizes = size_of(first)
    is_capped = first[:, 0] + first[:, 2] >= limits
    threshold, q, fitted = _fit(sizes, is_capped, histories.floor, given, layer[0])
    if q <= 1 and np.isinf(layer[1]) and np.isinf(limits).any():
        raise CannotValue(f"the large claims' q is {q:.2f}, so a layer with no limit has no mean")
    exposures, measure = _exposures(whole, months)
    counts, doubts = _counts_to_come(whole, histories, origins, months, exposures, to_come)
    counts[is_of_an_event] = 0  # no event that has not happened is reserved for
    kinds, counts = _kinds(sizes, counts, to_come.eras)
    is_fitted = (sizes[kinds] > threshold) & np.isfinite(q)
    nodes = threshold * large_losses.pareto_sizes(q if np.isfinite(q) else 2)
    scales = np.where(is_fitted[:, None], nodes / sizes[kinds, None], 1)
    shuffled = np.random.default_rng(0).permuted(np.indices(scales.shape)[1], axis=1)
    outcomes = np.moveaxis(settled.outcomes[:, shuffled], 0, 1)
    nothing = np.zeros((len(kinds), 2))
    future = Records(
        labels[kinds],
        np.full(len(kinds), NO_EVENT),
        np.full(len(kinds), True),
        np.full(len(kinds), False),
        counts,
        nothing,
        nothing,
        _ultimates(first[kinds], scales, limits[kinds], outcomes),
        np.zeros((len(kinds), 2, len(whole.year_ends))),
    )

    if threshold < layer[0] / FARTHEST:
        doubts.append(f"so few claims are near the layer that its fit starts at {money(threshold)}")
    weights = counts.sum(axis=1) * (is_fitted if is_fitted.any() else 1)
    in_q = np.nan_to_num(np.log(2 * layer[0] / threshold) * q / np.sqrt(max(fitted, 1)))
    in_count = np.nan_to_num(divide(np.sqrt(weights @ weights), weights.sum()))
    shared_cv = np.hypot(SHARED_CV, settled.cv / np.sqrt(max(settled.claims, 4)))
    assumption = (
        f"From {counted(settled.claims, 'claim')} over {money(histories.floor)}, a case reserve "
        f"settles for {settled.outcomes[0].mean():.2f} times itself in loss. "
        f"{(counts[:, months <= valued].sum(axis=1) @ (sizes[kinds] > threshold)):.1f} "
        f"more claims are expected to come "
        f"in above {money(threshold)}, in proportion to {measure}"
        + (f", with a Pareto q of {q:.2f} from {counted(fitted, 'claim')}." if fitted else ".")
    )
    return LargeLosses(
        Records.joined([known, future]),
        float(np.fmin(divide(shared_cv, settled.cv), 1)),
        float(np.linalg.norm([in_count, in_q, shared_cv])),
        assumption,
        [*doubts, *_doubts(whole, now, settled, q, given)],
    )


def _ultimates(states: Floats, scales: Floats, limits: Floats, outcomes: Floats) -> Floats:
    """Return (claims, components, outcomes). A policy limit holds the loss, and not its expense."""
    ultimates = states[:, :2, None] + case_of(states)[:, None, None] * outcomes
    ultimates = ultimates * scales[:, None]
    ultimates[:, 0] = np.minimum(ultimates[:, 0], np.maximum(limits, states[:, 0])[:, None])
    return floats(ultimates)


def _fit(
    sizes: Floats, is_capped: Bools, floor: float, given: Pareto, retention: float
) -> tuple[float, float, int]:
    """Fit the sizes at which claims became large. Return the threshold, q and the claims above.

    The threshold is half the retention, unless that leaves too few claims or more than are needed.
    """
    lowest, highest = (np.sort(sizes)[::-1][: count + 1][-1] for count in (AMPLE, FITTED))
    threshold = max(
        min(given.threshold or np.clip(retention / 2, lowest, highest), retention), floor
    )
    large = pareto.LargeClaims.above(threshold, sizes, np.where(is_capped, sizes, np.inf))
    uncensored, benchmark = int((~large.censored).sum()), given.benchmark_q
    if uncensored < FEWEST_FITTED:
        return threshold, benchmark or np.nan, 0
    needed = pareto.claims_needed(given.tolerance, given.confidence)
    credibility = pareto.credibility(uncensored, needed) if benchmark else 1
    q = credibility * pareto.fit(large).q + (1 - credibility) * (benchmark or 0)
    return threshold, q, uncensored


def _exposures(whole: Whole, months: Ints) -> tuple[Floats, str]:
    """Return what each month's large claims are in proportion to, and its name.

    An origin that is still running goes on at the level of the one before it.
    """
    lost, valued = whole.moves["origin_month"].to_numpy(), month_number(whole.valuations[-1])
    starts = months - (months - months[0]) % whole.origin_months
    is_listed = starts + whole.origin_months > lost.min()
    ended = starts[starts + whole.origin_months <= valued + 1].max(initial=starts[0])
    for name in VOLUMES:
        given = whole.cells.filter(measure=name).select("origin", "value").rows()
        amounts = {month_number(origin): amount for origin, amount in given}
        found = floats([amounts.get(min(each, ended)) or 0 for each in starts])
        if (found[is_listed & (months <= lost.max())] > 0).all():
            return np.maximum(found, 0) * is_listed, name
    cells = by_lag(whole.moves.with_columns(total=_REPORTED), "total", valued)
    later, earlier = cells[12:], cells[:-12] * ~np.isnan(cells[12:])
    growth = np.clip(np.nan_to_num(divide(np.nansum(later), np.nansum(earlier)), nan=1), *GROWTHS)
    is_written = is_listed & ((months <= lost.max()) | (lost.max() + 12 > valued))
    name = f"the line's losses, which grow by {np.round(growth - 1, 3) + 0:.1%} a year"
    return floats(growth ** ((months - valued) / 12) * is_written), name


_REPORTED = pl.col("paid").fill_null(0) + pl.col("case_change").fill_null(0)


def _counts_to_come(
    whole: Whole,
    histories: Histories,
    origins: Ints,
    months: Ints,
    exposures: Floats,
    to_come: ClaimsToCome,
) -> tuple[Floats, list[str]]:
    """Return the claims to come that each known one stands for, (claims, months of loss).

    In snapshots, a claim is taken to have become large midway since the valuation before.
    """
    entered, valued = histories.months[histories.entries], month_number(whole.valuations[-1])
    listed = np.array([month_number(each) for each in whole.listing_dates])
    if whole.is_itemised:
        lags = np.maximum(entered - origins, 0)
        return large_losses.claims_to_come(lags, valued - months, exposures, np.inf), []
    if listed[-1] - listed[0] >= 12:
        before = {later: earlier for earlier, later in pairwise(listed)}
        since = np.maximum([before.get(each, 0) + 1 for each in entered], origins)
        lags = np.maximum((since + entered) // 2 - origins, 0)
        seen = listed[-1] - listed[0]
        counts = large_losses.claims_to_come(lags, listed[-1] - months, exposures, seen)
        return counts * (entered > listed[0])[:, None], []
    doubt = (
        "its listing spans under a year, so large claims are taken to be reported as quickly as "
        "its other losses, and they are usually slower"
    )
    rates = divide(exposures * (1 - to_come.developed), exposures @ to_come.developed)
    return np.tile(np.nan_to_num(rates), (len(entered), 1)), [doubt]


def _kinds(sizes: Floats, counts: Floats, eras: Ints) -> tuple[Ints, Floats]:
    """Return the known claim that each kind of claim to come is like, and its counts by month.

    A kind lies within one era, so that one set of treaties applies to it.
    """
    claims = np.flatnonzero(counts.any(axis=1))
    claims = claims[np.argsort(-sizes[claims], kind="stable")]
    step = len(claims) // MOST_KINDS + 1
    starts = np.arange(0, len(claims), step)
    sums = np.add.reduceat(counts[claims], starts) if len(claims) else counts[:0]
    by_era = np.concatenate([sums * (eras == each) for each in np.unique(eras)])
    kinds = np.tile(claims[np.minimum(starts + step // 2, len(claims) - 1)], len(np.unique(eras)))
    return kinds[by_era.any(axis=1)], by_era[by_era.any(axis=1)]


def _doubts(whole: Whole, now: Floats, settled: Settlement, q: float, given: Pareto) -> list[str]:
    doubts = []
    if not whole.moves["has_case"].any():
        doubts.append("its claims have no case reserves, so the known ones are held at their paid")
    elif settled.claims < large_losses.FEWEST_CLAIMS and case_of(now).any():
        doubts.append(
            "too few large claims have been open for a year to show how they settle, so case "
            "reserves are taken to be right on average"
        )
    if np.isnan(q) and given.benchmark is None:
        doubts.append(
            "too few claims are large to fit a Pareto, so those to come are no larger than those "
            "seen, unless pareto.benchmark gives a q"
        )
    return doubts
