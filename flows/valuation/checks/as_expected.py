"""Quiets the warnings that only say what a segment of events or of recoveries is."""

from collections.abc import Iterable

from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind
from warehouse.records.results import Finding

OF_EVENTS = {each.check_name for each in (Kind.NO_LATE_DATA, Kind.ZERO_LATEST, Kind.NEEDS_TAIL)}
OF_RECOVERIES = {
    each.check_name
    for each in (
        Kind.NEGATIVE_RESERVE,
        Kind.ULTIMATE_BELOW_PAID,
        Kind.ZERO_LATEST,
        Kind.HEADLINE_BELOW_CASE,
    )
}


def as_expected(data: Experience, findings: Iterable[Finding]) -> list[Finding]:
    quiet = {(key, name) for key in data.ids[data.is_event].tolist() for name in OF_EVENTS}
    quiet |= {(key, name) for key in data.ids[data.signs < 0].tolist() for name in OF_RECOVERIES}
    return [
        each._replace(severity="info") if (each.segment_id, each.check_name) in quiet else each
        for each in findings
    ]
