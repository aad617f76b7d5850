"""What the previous valuation's selections give on today's data."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from flows.settings.methods import Methods
from flows.valuation.job import Previous
from flows.valuation.patterns import Pattern, select_pattern
from flows.valuation.prior import Prior
from flows.valuation.ultimates import select_ultimates
from flows.valuation.workings import Valuation


def flag_moved_tails(
    v: Valuation, previous: Mapping[int, Previous], patterns: dict[str, Pattern]
) -> None:
    """A fixed tail starts from the last age, so it moves out when the triangle gains one."""
    for row, key in enumerate(v.ids.tolist()):
        tails = (
            previous[key].factors.filter(pl.col("next_age_months").is_null())
            if key in previous
            else pl.DataFrame()
        )
        for then in tails.iter_rows(named=True):
            measure, age, now = then["measure"], then["age_months"], v.batch.ages[-1]
            if (
                measure in patterns
                and patterns[measure].tail[row] == then["factor"]
                and now >= age + 12
            ):
                gained = np.nanprod(patterns[measure].factors[row, v.batch.ages[:-1] >= age])
                message = (
                    f"The tail of {then['factor']:.4g} started from {age} months at the previous "
                    f"valuation, and now starts from {now}, on top of {gained:.4g} between them. "
                    f"Select it afresh, or set tail.from_age = {age}."
                )
                amount = (gained - 1) * np.nansum(v.current[measure][row])
                v.flag(row, "tail_moved", "warning", message, measure, None, amount)


def revalue(v: Valuation, previous: Mapping[int, Previous], prior: Prior) -> None:
    for run_id, settings in {each.run_id: each.settings for each in previous.values()}.items():
        then = Valuation(v.original, settings.model_copy(update={"methods": Methods()}))
        patterns = {m: select_pattern(then, m, cells) for m, cells in then.batch.triangles.items()}
        ultimates = select_ultimates(then, patterns, prior).ultimates
        rows = np.array([each in previous and previous[each].run_id == run_id for each in v.ids])
        v.add_by_origin(
            "revaluations",
            rows[:, None],
            previous_run_id=run_id,
            ultimate=ultimates,
            newly_earned=ultimates * (1 - prior.covered / then.basis.covered),
        )
