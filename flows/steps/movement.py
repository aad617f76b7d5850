"""When the selected reserve is expected to be paid, and what the old selections would give now."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analytics.arrays import divide, latest_age
from analytics.factors import to_ultimate
from flows.settings.model import Settings
from flows.steps.development import Pattern, select_pattern
from flows.steps.selection import Selected, select_ultimates
from flows.steps.valuation import Valuation
from warehouse.session import Session


@dataclass(frozen=True)
class Previous:
    run_id: int
    settings: Settings


def previous_runs(session: Session) -> dict[int, Previous]:
    """By segment id, the last refresh that valued it at an earlier date."""
    session.stage("previous_runs")
    rows = session.rows(
        """
        select run_id, settings, list(segment_id)
        from previous_runs join results.runs on run_id = previous_run_id
        group by all
        """
    )
    runs = [
        (Previous(run_id, Settings.model_validate_json(text)), ids) for run_id, text, ids in rows
    ]
    return {segment_id: previous for previous, ids in runs for segment_id in ids}


def expect_payments(v: Valuation, patterns: dict[str, Pattern], selected: Selected) -> None:
    """Spread each origin's selected reserve over the rises of the selected paid pattern."""
    if "paid" not in patterns:
        return
    ages, pattern = v.batch.ages, patterns["paid"]
    developed = np.nan_to_num(1 / to_ultimate(pattern.factors, pattern.tail))
    rises = np.maximum(np.diff(developed, axis=1, append=1.0), 0)[:, None, :]
    ahead = np.arange(len(ages)) >= latest_age(v.batch.triangles["paid"])[..., None]
    shares = divide(rises * ahead, (rises * ahead).sum(axis=2, keepdims=True))
    shares = np.where(np.isnan(shares), np.arange(len(ages)) == len(ages) - 1, shares)
    amounts = shares * (selected.ultimates - v.current["paid"])[..., None]
    v.out.add(
        "payments",
        np.abs(amounts) > 0,
        segment_id=v.ids[:, None, None],
        origin=v.batch.origin_dates[:, None],
        from_age_months=ages,
        to_age_months=np.append(ages[1:], np.nan),
        amount=amounts,
    )


def revalue(v: Valuation, previous: Mapping[int, Previous]) -> None:
    for run_id, settings in {each.run_id: each.settings for each in previous.values()}.items():
        then = Valuation(v.original, settings)
        patterns = {m: select_pattern(then, m, cells) for m, cells in then.batch.triangles.items()}
        ultimates = select_ultimates(then, patterns).ultimates
        rows = np.array([each in previous and previous[each].run_id == run_id for each in v.ids])
        v.add_by_origin("revaluations", rows[:, None], previous_run_id=run_id, ultimate=ultimates)
