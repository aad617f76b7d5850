"""Findings on selections that mean something else than at the previous valuation."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from flows.valuation.development.patterns import Pattern
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind
from flows.valuation.movement.prior import Previous
from warehouse.records.results import Finding


def check_tails_stayed(
    data: Experience, patterns: dict[str, Pattern], previous: Mapping[int, Previous]
) -> Iterator[Finding]:
    """A fixed tail starts from the last age, so it moves out when the triangle gains one."""
    ages = data.batch.ages
    for row, segment_id in enumerate(data.ids.tolist()):
        if segment_id not in previous:
            continue
        tails = previous[segment_id].factors.filter(pl.col("next_age_months").is_null())
        for measure, age, tail in tails.select("measure", "age_months", "factor").rows():
            is_unchanged = measure in patterns and patterns[measure].tail[row] == tail
            if not is_unchanged or ages[-1] < age + 12:
                continue
            gained = np.nanprod(patterns[measure].factors[row, ages[:-1] >= age])
            message = (
                f"The tail of {tail:.4g} started from {age} months at the previous "
                f"valuation, and now starts from {ages[-1]}, on top of {gained:.4g} between them. "
                f"Select it afresh, or set tail.from_age = {age}."
            )
            amount = (gained - 1) * np.nansum(data.current[measure][row])
            yield from Kind.TAIL_MOVED.about(segment_id, message, measure, amount=amount)
