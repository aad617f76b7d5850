"""Makes the records of a line's events, less the large claims that have records of their own."""

import json
from collections.abc import Iterable

import numpy as np
import polars as pl

from analytics.arrays import Floats, Ints, divide, floats
from analytics.distributions import lognormal_at_scores, normal_scores
from analytics.large_losses import OUTCOMES
from flows.valuation.distributions.methods.event import SHARED_CV
from flows.valuation.reinsurance.records import Records, in_months
from flows.valuation.structure.conditions import folded
from flows.valuation.structure.cutting import Whole, of_components
from flows.valuation.structure.events import EVENT_PART, developed, event_sums, gives_a_pattern
from warehouse.periods import month_number

COMPONENTS = (("loss", "recovery"), ("expense",))


def event_numbers(classes: Iterable[str], column: str | None) -> dict[str, int]:
    """Return the number of the event of each class of claims that has one."""
    codes = {each: folded(json.loads(each).get(column, "")) for each in classes}
    numbers = {code: at for at, code in enumerate(sorted(set(codes.values()) - {""}))}
    return {each: numbers[code] for each, code in codes.items() if code}


def events_of(
    whole: Whole, numbers: dict[str, int], months: Ints, large: Records | None
) -> tuple[Records, list[str]]:
    """Develop each event from its date, as a cut of events is. Return any doubts too."""
    event = pl.col("labels").replace_strict(numbers, default=None, return_dtype=pl.Int64)
    moves, is_own = whole.moves.with_columns(event=event), pl.col("event").is_not_null()
    can_develop = whole.is_itemised and gives_a_pattern(moves.filter(~is_own))
    parts = [
        developed(each.filter(is_own), each.filter(~is_own), whole.valuations[-1])
        if can_develop
        else event_sums(each.filter(is_own)).with_columns(
            reported_event="reported", event_variance=0.0, months=np.inf
        )
        for each in (of_components(moves, names) for names in COMPONENTS)
    ]
    paid, reported, ultimates, variances = (
        np.column_stack([each[name].to_numpy() for each in parts])
        for name in ("paid", "reported", "reported_event", "event_variance")
    )
    events, labels = parts[0]["event"].to_numpy(), parts[0]["labels"].to_numpy()
    counts, unpaid = in_months(parts[0]["origin_month"].to_numpy(), months), ultimates - paid
    spreads = _spreads(events, np.maximum(unpaid, 0).sum(axis=1), variances.sum(axis=1))
    before = np.stack([_paid_before(whole, moves.filter(is_own), e) for e in COMPONENTS], axis=1)
    if large is not None:
        own = large.only(large.is_known & (large.events >= 0))
        holds = (labels[:, None] == own.labels) * (counts @ own.counts.T)
        paid, reported = paid - holds @ own.paid, reported - holds @ own.reported
        before -= np.tensordot(holds, own.paid_before, 1)
        theirs = own.unpaid.mean(axis=2) if can_develop else own.reported - own.paid
        unpaid = np.maximum(unpaid - holds @ theirs, np.minimum(unpaid, 0))
    doubts = [
        "its claims give no monthly pattern to develop an event by, so each is held at its "
        "reported losses"
    ] * bool(not can_develop and unpaid.any())
    doubts += ["an event is under a month old, so its projection is likely to be too low"] * bool(
        (parts[0]["months"] < 1).any()
    )
    flags = np.full(len(events), False), np.full(len(events), True)
    outcomes = unpaid[..., None] * spreads[:, None]
    return Records(labels, events, *flags, counts, paid, reported, outcomes, before), doubts


def _paid_before(whole: Whole, moves: pl.DataFrame, components: tuple[str, ...]) -> Floats:
    """Return what each part of each event had paid at the past year ends."""
    by_then = {
        str(each): pl.col("paid").filter(pl.col("month") <= month_number(each)).sum()
        for each in whole.year_ends
    }
    sums = of_components(moves, components).group_by(EVENT_PART).agg(**by_then).sort(EVENT_PART)
    return floats([sums[name] for name in by_then]).T.reshape(sums.height, len(by_then))


def _spreads(events: Ints, unpaid: Floats, variances: Floats) -> Floats:
    """Return each record's outcomes over their mean. All the parts of an event move together."""
    sizes, errors = (np.bincount(events, each)[events] for each in (unpaid, variances))
    relative = np.nan_to_num(divide(errors, sizes**2)) + SHARED_CV**2
    spreads = lognormal_at_scores(np.ones(len(events)), relative, normal_scores(OUTCOMES))
    return floats(spreads / spreads.mean(axis=1, keepdims=True))
