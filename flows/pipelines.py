"""The refresh and the back-test, a line a step. They are the same with and without Prefect."""

from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from flows.runner import Runner
from flows.settings.model import Settings
from flows.steps.add_totals import add_totals
from flows.steps.book_liabilities import book_liabilities, carry_margins
from flows.steps.check_data import check_data
from flows.steps.derive_segments import derive_segments
from flows.steps.export_results import export_results
from flows.steps.fit_large_claims import fit_large_claims
from flows.steps.fold_findings import fold_findings
from flows.steps.load_sources import load_sources
from flows.steps.model_industry import model_industry
from flows.steps.read_benchmarks import read_benchmarks
from flows.steps.read_rates import read_rates, with_exchange_rates
from flows.steps.record_selections import record_selections
from flows.steps.relate_segments import relate_segments
from flows.steps.reserve_expenses import reserve_expenses
from flows.steps.score_years import score_year, summarise_scores
from flows.steps.stage_data import stage_data
from flows.steps.value_triangles import value_triangles
from flows.valuation.calibration.library import Library
from flows.valuation.calibration.source import CalibrationSource
from flows.valuation.structure.counting import Structure
from warehouse.batches import segments
from warehouse.records.curves import SpotCurves
from warehouse.reference import reference_data
from warehouse.replay import past_run, replaying
from warehouse.runs import Run, RunPlan, recorded_run


def refresh(runner: Runner, database: Path, settings: Settings, as_of: date | None) -> int:
    runner.step(load_sources, database, settings, runner)
    run_id = runner.step(analyse_and_publish, runner, database, settings, as_of, "refresh")
    if not settings.export.signed_only:
        runner.step(export_results, database, settings)
    return run_id


def what_if(runner: Runner, database: Path, settings: Settings, as_of: date | None) -> int:
    runner.step(load_sources, database, settings, runner)
    return runner.step(analyse_and_publish, runner, database, settings, as_of, "what_if")


def replay(runner: Runner, database: Path, present: Settings, run_id: int) -> int:
    """Value again as a what-if, on a run's own inputs. Only `compute` is taken from `present`."""
    past = runner.step(past_run, database, run_id)
    settings = Settings.restored(past.settings).model_copy(update={"compute": present.compute})
    plan = RunPlan("what_if", past.as_of, settings.simulation.seed, settings.stored())
    with (
        recorded_run(database, plan, settings.compute.wait_seconds) as run,
        replaying(run, past.run_id),
    ):
        analyse(runner, run, settings, past.as_of, past.curves)
    return run.run_id


def analyse_and_publish(
    runner: Runner, database: Path, settings: Settings, as_of: date | None, kind: str
) -> int:
    settings = runner.step(read_benchmarks, database, settings, as_of)
    settings = with_exchange_rates(database, settings)
    curves = runner.step(read_rates, database, settings)
    kept = settings.simulation.keep_runs if kind == "refresh" else 1
    plan = RunPlan(kind, as_of, settings.simulation.seed, settings.stored(), kept)
    with recorded_run(database, plan, settings.compute.wait_seconds) as run:
        analyse(runner, run, settings, as_of, curves)
    return run.run_id


def prepare(runner: Runner, run: Run, settings: Settings, as_of: date | None) -> Structure:
    """Take the steps before the triangles are valued. The review page takes the same ones."""
    runner.step(stage_data, run, as_of)
    structure = runner.step(derive_segments, run, settings)
    runner.step(check_data, run, settings, structure)
    runner.step(record_selections, run, settings)
    runner.step(fit_large_claims, run, settings, runner, structure)
    return structure


def analyse(
    runner: Runner, run: Run, settings: Settings, as_of: date | None, curves: dict[str, SpotCurves]
) -> None:
    structure, source = prepare(runner, run, settings, as_of), calibration_source(run, settings)
    capitals = runner.step(value_triangles, run, settings, runner, source, curves, structure)
    runner.step(relate_segments, run, settings, structure, capitals)
    runner.step(carry_margins, run, settings, structure)
    runner.step(add_totals, run, settings, runner, source, structure, capitals)
    runner.step(reserve_expenses, run, settings, structure)
    runner.step(book_liabilities, run, settings, structure)
    runner.step(model_industry, run, settings, runner)
    runner.step(fold_findings, run, settings)


def backtest(runner: Runner, database: Path, settings: Settings, years: Sequence[int]) -> int:
    runner.step(load_sources, database, settings, runner)
    settings = settings.for_backtest()
    plan = RunPlan(
        "backtest", date(max(years), 12, 31), settings.simulation.seed, settings.stored()
    )
    with recorded_run(database, plan, settings.compute.wait_seconds) as run:
        source = calibration_source(run, settings, blind=True)
        with runner.valuing(len(segments(run.session)) * len(years)):
            for year in years:
                then = runner.step(read_benchmarks, database, settings, date(year, 12, 31))
                runner.step(score_year, run, then, runner, source, year)
        runner.step(summarise_scores, run)
    return run.run_id


def calibration_source(run: Run, settings: Settings, *, blind: bool = False) -> CalibrationSource:
    if (dataset := settings.reference.dataset) is None:
        return CalibrationSource(settings, blind=blind)
    return CalibrationSource(
        settings, Library(lambda: reference_data(run.session, dataset)), blind=blind
    )


PIPELINES: dict[str, Callable[[Runner, Path, Settings, Any], int]] = {
    "refresh": refresh,
    "what_if": what_if,
    "replay": replay,
    "backtest": backtest,
}
