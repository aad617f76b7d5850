"""Findings on what the selected patterns and tails had to assume."""

from collections.abc import Iterator

import numpy as np

from analytics.factors import dormant_links
from flows.valuation.development.patterns import Pattern
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind
from warehouse.records.results import Finding


def check_development(data: Experience, patterns: dict[str, Pattern]) -> Iterator[Finding]:
    for measure, pattern in patterns.items():
        for row in map(int, np.flatnonzero(data.has_losses[measure])):
            yield from _check_tail(data, row, measure, pattern)
        if measure in data.batch.losses:
            yield from _check_zeros(data, measure, pattern)


def _check_zeros(data: Experience, measure: str, pattern: Pattern) -> Iterator[Finding]:
    live, dormant = data.has_losses[measure], dormant_links(pattern.links)
    message = f"Every {measure} cell is zero, so nothing is projected from that triangle."
    yield from Kind.NO_LOSSES.about(data.ids[~live], message, measure)
    for row in np.flatnonzero(dormant.any(axis=1)):
        age = data.batch.ages[dormant[row].argmax()]
        message = (
            f"No origin with losses has developed past {age} months; later factors are taken as 1."
        )
        yield from Kind.NO_LATE_DATA.about(data.ids[row], message, measure)
    waiting = (data.current[measure] == 0) & ~data.basis.running & ~data.positions[measure].closed
    rows = live & (waiting & ~(data.batch.premium <= 0)).any(axis=1)
    message = "An open origin is still at zero, and the chain ladder leaves it at zero."
    yield from Kind.ZERO_LATEST.about(data.ids[rows], message, measure)


def _check_tail(data: Experience, row: int, measure: str, pattern: Pattern) -> Iterator[Finding]:
    method, used, segment_id = pattern.tails.rules[row].method, pattern.tail[row], data.ids[row]
    if method in ("none", "fixed"):
        return
    estimate = pattern.tails.candidate(method).tail[row]
    if used != estimate:
        found = "cannot be had from these data"
        if estimate > 0:
            found = f"is {estimate:.3g}, past tail.maximum"
        message = f"The {method} tail {found}; {used:.3g} is used."
        yield from Kind.TAIL_FALLBACK.about(segment_id, message, measure)
    elif note := pattern.tails.doubts(method, row):
        message = f"The {method} tail is {used:.4f}. {note} mart.tail_candidates has the others."
        amount = (used - 1) * float(np.nansum(data.current[measure][row]))
        yield from Kind.TAIL_DOUBTFUL.about(segment_id, message, measure, amount=amount)
    if method == "booked" and data.batch.losses[-1] == "reported" and measure == "paid":
        message = "There are no booked data, so the booked tail is reported over paid."
        yield from Kind.TAIL_FALLBACK.about(segment_id, message, measure, severity="info")
