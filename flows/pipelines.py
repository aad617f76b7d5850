"""The refresh and the back-test, a line a step. They are the same with and without Prefect."""

from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from flows.runner import Runner
from flows.settings.model import Settings
from flows.steps import analysis
from flows.steps.calibration import Lender
from flows.steps.companies import add_companies
from flows.steps.exports import export_results
from flows.steps.industry import model_industry
from flows.steps.selections import record_selections
from flows.steps.sources import load_sources
from warehouse.runs import RunPlan, discard_old_draws, recorded_run


def refresh(runner: Runner, database: Path, settings: Settings, as_of: date | None) -> int:
    runner.step(load_sources, database, settings, runner)
    run_id = runner.step(analyse_and_publish, runner, database, settings, as_of)
    runner.step(export_results, database, settings)
    return run_id


def analyse_and_publish(
    runner: Runner, database: Path, settings: Settings, as_of: date | None
) -> int:
    plan = RunPlan("refresh", as_of, settings.simulation.seed, settings.stored())
    with recorded_run(database, plan, settings.compute.wait_seconds) as run:
        lender = Lender(run.session, settings)
        runner.step(analysis.check_data, run, settings, as_of)
        runner.step(record_selections, run, settings)
        runner.step(analysis.fit_large_claims, run, settings, runner)
        runner.step(analysis.value_triangles, run, settings, runner, lender)
        runner.step(add_companies, run, settings, lender)
        runner.step(model_industry, run, settings)
        runner.step(discard_old_draws, run.session, settings.simulation.keep_runs)
    return run.run_id


def backtest(runner: Runner, database: Path, settings: Settings, years: Sequence[int]) -> int:
    runner.step(load_sources, database, settings, runner)
    settings = settings.for_backtest()
    plan = RunPlan(
        "backtest", date(max(years), 12, 31), settings.simulation.seed, settings.stored()
    )
    with recorded_run(database, plan, settings.compute.wait_seconds) as run:
        lender = Lender(run.session, settings)
        for year in years:
            runner.step(analysis.score_year, run, settings, runner, lender, year)
        runner.step(analysis.summarise_scores, run)
    return run.run_id


PIPELINES: dict[str, Callable[[Runner, Path, Settings, Any], int]] = {
    "refresh": refresh,
    "backtest": backtest,
}
