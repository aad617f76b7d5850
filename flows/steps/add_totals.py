"""Hands out each company's and group's segments to be added, and stores the totals."""

from dataclasses import replace

import numpy as np

from analytics.arrays import Floats, floats
from flows.runner import Runner
from flows.settings.model import Settings
from flows.steps.relate_segments import stored_headlines
from flows.steps.value_triangles import Capitals
from flows.valuation.calibration.source import CalibrationSource
from flows.valuation.finance.total_plans import StoredHeadline, TotalPlan, plan_totals
from flows.valuation.finance.totals import Line, Total, add_total, family_of
from flows.valuation.rows.finance import add_total_rows
from flows.valuation.rows.structure import add_group_members
from flows.valuation.structure.counting import Structure
from warehouse.batches import segments
from warehouse.records.keys import SegmentKey
from warehouse.records.results import Results
from warehouse.runs import Run

TOTALS_AT_ONCE = 96


def add_totals(
    run: Run,
    settings: Settings,
    runner: Runner,
    source: CalibrationSource,
    structure: Structure,
    capitals: Capitals,
) -> None:
    headlines = stored_headlines(run)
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


def _with_samples(run: Run, plans: list[TotalPlan], capitals: Capitals) -> list[Total]:
    stored = [each for plan in plans for each in plan.headlines.values()]
    stored += [whole for plan in plans for _, whole in plan.families]
    sets = [
        set_id
        for each in stored
        for set_id in (
            each.set_id,
            each.discounted_set_id,
            each.net_set_id,
            each.net_discounted_set_id,
        )
    ]
    samples = run.samples([each for each in sets if each is not None])

    def ranked(set_id: int | None, like: int | None) -> Floats | None:
        if set_id is None or like is None:
            return None
        return (
            np.sort(samples[like]) if set_id == like else samples[set_id][np.argsort(samples[like])]
        )

    def line(key: SegmentKey, each: StoredHeadline) -> Line:
        gross = Line(
            key,
            each.segment_id,
            each.amount_unit,
            each.exchange_rate or 1,
            np.sort(samples[each.set_id]),
            ranked(each.discounted_set_id, each.discounted_set_id),
            capitals.gross.get(each.segment_id),
            np.nan if each.selected_reserve is None else each.selected_reserve,
            each.is_reinsured,
            np.nan if each.comparable_reserve is None else each.comparable_reserve + each.margin,
        )
        if (sample := ranked(each.net_set_id, each.set_id)) is None:
            return gross
        net = replace(
            gross,
            sample=sample,
            discounted=ranked(each.net_discounted_set_id, each.discounted_set_id),
            capital=capitals.net.get(each.segment_id),
            selected_reserve=np.nan
            if each.net_selected_reserve is None
            else each.net_selected_reserve,
        )
        return replace(gross, net=net)

    def total(plan: TotalPlan) -> Total:
        lines = [line(*each) for each in plan.headlines.items()]
        return Total(
            plan.group,
            lines,
            plan.left_out,
            all(each.has_mean for each in plan.headlines.values()),
            plan.correlation,
            next(filter(None, (each.total_currency for each in plan.headlines.values())), None),
            [
                family_of(lines, places, line(lines[0].key, whole))
                for places, whole in plan.families
            ],
        )

    return [total(plan) for plan in plans]
