"""Hands out the triangles of a past year end to be scored, and sums up the scores."""

from collections.abc import Iterator
from datetime import date

from flows.runner import Runner
from flows.settings.model import Settings
from flows.valuation.job import Job
from flows.valuation.lender import Lender
from flows.valuation.score_batch import PastJob, score_batch
from flows.valuation.workings import on_even_ages
from warehouse import batches
from warehouse.errors import ReservingError
from warehouse.runs import Run


def score_year(run: Run, settings: Settings, runner: Runner, lender: Lender, year: int) -> None:
    batches.stage(run.session, date(year, 12, 31))
    batches.cut_to_horizons(run.session, year)

    def jobs() -> Iterator[PastJob]:
        for batch in runner.tracked(batches.batches(run.session), batches.count(run.session)):
            outcomes = batches.paid_at_last_age(run.session, on_even_ages(batch))
            yield PastJob(Job(batch, settings, lender.borrowings(batch)), year, outcomes)

    for results in runner.map(score_batch, jobs()):
        run.store(results)


def summarise_scores(run: Run) -> None:
    run.session.stage("backtest_scores", {"run_id": run.run_id})
    if not run.session.scalar("select count(*) from backtest_scores"):
        raise ReservingError(
            "Nothing can be back-tested in those years. It needs paid triangles that have two or "
            "more ages at the year's end, and later valuations to compare with."
        )
    run.keep_staged("backtest_scores")
