"""Hands out each company's and group's segments to be added, and stores the totals."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from flows.runner import Runner
from flows.settings.model import Settings
from flows.valuation.finance.totals import Line, Total, add_up
from flows.valuation.lender import Lender
from flows.valuation.structure.counting import Counted, Structure
from flows.valuation.structure.recipes import Key, why_unmatched
from warehouse.batches import segments
from warehouse.errors import ReservingError
from warehouse.records.batch import LOSSES
from warehouse.records.results import Capital, Results
from warehouse.runs import Run

TOTALS_AT_ONCE = 96
SETS = ("set_id", "discounted_set_id")


@dataclass(frozen=True)
class _Plan:
    group: str | None
    rows: dict[Key, dict[str, Any]]  # of the headlines that are added
    left_out: int
    correlation: float


def add_totals(
    run: Run,
    settings: Settings,
    runner: Runner,
    lender: Lender,
    structure: Structure,
    capitals: dict[int, Capital],
) -> None:
    run.session.stage("headlines", {"run_id": run.run_id})
    heads = {row["segment_id"]: row for row in run.session.frame("from headlines").to_dicts()}
    out, assumed = Results(), set[tuple[str, str]]()

    def plans() -> Iterator[_Plan]:
        for group, counted in _totals(run, settings, structure, out):
            rows, left_out = _alike(out, group, counted, structure, heads)
            correlation = np.nan
            if len(rows) > 1:
                correlation, source = lender.correlation(
                    max(row["valuation_date"] for row in rows.values()),
                    dataset := next(iter(rows))[0],
                    is_schedule_p=all(row["is_schedule_p"] for row in rows.values()),
                )
                assumed.update([(dataset, f"{correlation:.2f}, {source}")] if source else [])
            if rows:
                yield _Plan(group, rows, left_out, correlation)

    def jobs() -> Iterator[tuple[list[Total], Settings]]:
        waiting = plans()
        while some := list(islice(waiting, TOTALS_AT_ONCE)):
            yield _with_samples(run, some, capitals), settings

    for results in runner.map(add_up, jobs()):
        run.store(results)
    for dataset, how in sorted(assumed):
        message = (
            f"A company's lines are added with correlation {how}. company.correlation sets it."
        )
        out.flag((dataset, None), "assumed_correlation", "info", message)
    run.store(out)


def _totals(
    run: Run, settings: Settings, structure: Structure, out: Results
) -> Iterator[tuple[str | None, Counted]]:
    companies = sorted(structure.companies.values(), key=lambda c: structure.ids.get(c.keys[0], 0))
    yield from ((None, counted) for counted in companies)
    known = [each.key for each in segments(run.session).values()] if settings.groups else []
    for group in settings.groups:
        members = settings.members(group.name)
        for member in members:
            if not any(member.covers(*key) for key in known):
                raise ReservingError(f'Group "{group.name}": {why_unmatched(member, known)}')
        counted = structure.members(members)
        ids = [structure.ids[key] for key in counted.keys if key in structure.ids]
        if ids:
            out.add("group_members", True, group_name=group.name, segment_id=ids)
        for member in members:
            if not any(member.covers(*key) for key in structure.ids):
                message = f"Group {group.name} lacks {member.label}, which has no triangle here."
                out.flag((member.dataset, member.line), "left_out_of_total", "warning", message)
        yield group.name, counted


def _alike(
    out: Results,
    group: str | None,
    counted: Counted,
    structure: Structure,
    heads: dict[int, dict[str, Any]],
) -> tuple[dict[Key, dict[str, Any]], int]:
    """The headlines that are net of the same measure, paid first; and how many lines that omits."""
    ids, whose = structure.ids, f"group {group}" if group else "its company's total"
    for key, holder in counted.repeats.items():
        name = holder[2] if holder[:2] == key[:2] else "/".join(holder)
        message = f"It is left out of {whose}, where {name} holds some of the same losses."
        out.flag(ids.get(key) or (key[0], key[2]), "left_out_of_total", "warning", message)
    rows = {key: heads[ids[key]] for key in counted.keys if ids.get(key) in heads}
    wanted = len(rows) + sum(key not in ids for key in counted.keys)
    rows = {key: row for key, row in rows.items() if row["net_of"]}
    basis = min((row["net_of"] for row in rows.values()), key=LOSSES.index, default=None)
    latest = max((row["valuation_date"] for row in rows.values()), default=None)
    for row in rows.values():
        if row["net_of"] != basis:
            message = (
                f"It is left out of {whose if not group else f'the percentiles of {whose}'}. That "
                f"is of ultimate less {basis}, and this line's is of ultimate less "
                f"{row['net_of']}. Load its {basis} losses to have it added."
            )
            out.flag(row["segment_id"], "mixed_bases", "warning", message, amount=row["p50"])
        elif group and row["valuation_date"] < latest:
            message = f"It is valued at {row['valuation_date']}, and others in {whose} at {latest}."
            out.flag(row["segment_id"], "mixed_bases", "warning", message)
    alike = {key: row for key, row in rows.items() if row["net_of"] == basis}
    return alike, wanted - len(alike)


def _with_samples(run: Run, plans: list[_Plan], capitals: dict[int, Capital]) -> list[Total]:
    rows = [row for plan in plans for row in plan.rows.values()]
    samples = run.samples([row[name] for row in rows for name in SETS if row[name] is not None])

    def line(key: Key, row: dict[str, Any]) -> Line:
        own, present = samples[row["set_id"]], samples.get(row["discounted_set_id"])
        segment_id = row["segment_id"]
        return Line(key, segment_id, row["amount_unit"], own, present, capitals.get(segment_id))

    return [
        Total(
            plan.group,
            [line(*each) for each in plan.rows.items()],
            plan.left_out,
            all(row["has_mean"] for row in plan.rows.values()),
            plan.correlation,
        )
        for plan in plans
    ]
