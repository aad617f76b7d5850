"""Hands out the triangles of a past year end to be scored, and sums up the scores."""

from collections.abc import Iterator
from datetime import date

from analytics.arrays import Floats
from flows.runner import Runner
from flows.settings.model import Settings
from flows.valuation.backtest.companies import ScoredLines, score_company
from flows.valuation.backtest.score_batch import PastJob, score_batch
from flows.valuation.calibration.source import CalibrationSource
from flows.valuation.experience.grid import on_grid
from flows.valuation.job import Job
from flows.valuation.rows.backtest import add_company_score
from warehouse import batches
from warehouse.errors import ReservingError
from warehouse.records.results import Results
from warehouse.runs import Run


def score_year(
    run: Run, settings: Settings, runner: Runner, source: CalibrationSource, year: int
) -> None:
    batches.stage(run.session, date(year, 12, 31))
    batches.cut_to_horizons(run.session, year)

    def jobs() -> Iterator[PastJob]:
        for batch in runner.tracked(batches.batches(run.session), batches.count(run.session)):
            outcomes = batches.paid_at_last_age(run.session, on_grid(batch).batch)
            job = Job(batch, settings, source.calibrations(batch))
            yield PastJob(job, year, outcomes, batches.a_year_on(run.session, batch))

    samples: dict[int, Floats] = {}
    for results in runner.map(score_batch, jobs()):
        samples |= {each.segment_id: each.reserves for each in results.draw_sets}
        results.draw_sets.clear()
        run.store(results)
    _score_companies(run, settings, source, year, samples)


def _score_companies(
    run: Run, settings: Settings, source: CalibrationSource, year: int, samples: dict[int, Floats]
) -> None:
    out, method = Results(), settings.summary.methods[0]
    run.session.stage("scored_companies", {"run_id": run.run_id, "year": year, "method": method})
    for row in run.session.frame("from scored_companies").to_dicts():
        company = ScoredLines(**row)
        score = score_company(company, samples, source, year, settings.simulation.seed)
        add_company_score(out, company, year, method, score)
    run.store(out)


def summarise_scores(run: Run) -> None:
    run.session.stage("backtest_scores", {"run_id": run.run_id})
    if not run.session.scalar("select count(*) from backtest_scores"):
        raise ReservingError(
            "Nothing can be back-tested in those years. It needs paid triangles that have two or "
            "more ages at the year's end, and later valuations to compare with."
        )
    run.keep_staged("backtest_scores")
