"""Hands out each company's and group's segments to be added, and stores the totals."""

import numpy as np

from analytics.arrays import floats
from flows.runner import Runner
from flows.settings.model import Settings
from flows.valuation.calibration.source import CalibrationSource
from flows.valuation.finance.total_plans import StoredHeadline, TotalPlan, plan_totals
from flows.valuation.finance.totals import Line, Total, add_total
from flows.valuation.rows.finance import add_total_rows
from flows.valuation.rows.structure import add_group_members
from flows.valuation.structure.counting import Structure
from warehouse.batches import segments
from warehouse.records.keys import SegmentKey
from warehouse.records.results import Capital, Results
from warehouse.runs import Run

TOTALS_AT_ONCE = 96


def add_totals(
    run: Run,
    settings: Settings,
    runner: Runner,
    source: CalibrationSource,
    structure: Structure,
    capitals: dict[int, Capital],
) -> None:
    run.session.stage("headlines", {"run_id": run.run_id})
    rows = run.session.frame("from headlines").to_dicts()
    headlines = {row["segment_id"]: StoredHeadline(**row) for row in rows}
    known = [each.key for each in segments(run.session).values()]
    plans = plan_totals(settings, structure, known, headlines, source)
    jobs = (
        (_with_samples(run, plans.each[start : start + TOTALS_AT_ONCE], capitals), settings)
        for start in range(0, len(plans.each), TOTALS_AT_ONCE)
    )
    for results in runner.map(add_up, jobs):
        run.store(results)
    add_group_members(out := Results(plans.findings), plans.group_members)
    run.store(out)


def add_up(job: tuple[list[Total], Settings]) -> Results:
    out, (totals, settings) = Results(), job
    for total in totals:
        add_total_rows(out, add_total(total, settings), floats(settings.simulation.probabilities))
    return out.finished()


def _with_samples(run: Run, plans: list[TotalPlan], capitals: dict[int, Capital]) -> list[Total]:
    stored = [each for plan in plans for each in plan.headlines.values()]
    sets = [each.set_id for each in stored] + [each.discounted_set_id for each in stored]
    samples = run.samples([each for each in sets if each is not None])

    def line(key: SegmentKey, each: StoredHeadline) -> Line:
        present = None if each.discounted_set_id is None else samples[each.discounted_set_id]
        own, capital = samples[each.set_id], capitals.get(each.segment_id)
        selected = np.nan if each.selected_reserve is None else each.selected_reserve
        return Line(
            key,
            each.segment_id,
            each.amount_unit,
            each.exchange_rate or 1,
            own,
            present,
            capital,
            selected,
        )

    return [
        Total(
            plan.group,
            [line(*each) for each in plan.headlines.items()],
            plan.left_out,
            all(each.has_mean for each in plan.headlines.values()),
            plan.correlation,
            next(filter(None, (each.total_currency for each in plan.headlines.values())), None),
        )
        for plan in plans
    ]
