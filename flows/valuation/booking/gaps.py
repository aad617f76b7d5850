"""Words what the booked liability lacks, and why its opening figure is restated."""

from collections.abc import Iterator, Sequence

import polars as pl

from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import money
from warehouse.records.results import Finding

_GAPS = {
    "no_paid": "It has no paid losses, so its company's liability leaves it out. Load them.",
    "no_ibnr": "It has no selected reserve, so it is carried at its case reserves alone. Select "
    "its ultimate or its expected_loss_ratio.",
    "late": "Its data stop before its company's close at {day}, so it is as it last stood.",
}
_RESTATED = {
    "new": "It was not counted at {day}, so it comes into the roll-forward as {amount} restated.",
    "gone": "It was counted at {day}, and is not now, so it leaves the roll-forward as {amount} "
    "restated.",
    "continuing": "Its paid losses, origins or units at {day} have changed since that close, so "
    "the roll-forward restates {amount}.",
}


def unlike_currencies(codes: Sequence[str]) -> Iterator[Finding]:
    """`codes` are the currencies that the companies' liabilities are in."""
    if len(codes) > 1:
        message = (
            f"The companies' liabilities are in {' and '.join(sorted(codes))}, so they cannot be "
            "added together. Sum them by currency, or set currency.reporting and currency.rates."
        )
        yield Kind.UNLIKE_CURRENCIES.about_line(None, None, message)


def booking_findings(gaps: pl.DataFrame) -> Iterator[Finding]:
    """`gaps` are from sql/staging/booking_gaps.sql."""
    for row in gaps.to_dicts():
        if row["gap"] in _GAPS:
            message = _GAPS[row["gap"]].format(day=row["day"])
            yield from Kind.LIABILITY_INCOMPLETE.about(row["segment_id"], message)
        else:
            message = _RESTATED[row["gap"]].format(day=row["day"], amount=money(row["amount"]))
            message += " That is in single units."
            yield from Kind.OPENING_RESTATED.about(
                row["segment_id"],
                message,
                amount=row["in_own_units"],
                severity=None if row["is_material"] else "info",
            )
