"""Hands out the triangles of a past year end to be scored, and sums up the scores."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from analytics.arrays import Floats
from flows.runner import Runner
from flows.settings.model import Settings
from flows.valuation.finance.totals import add_lines
from flows.valuation.grid import on_grid
from flows.valuation.job import Job
from flows.valuation.lender import Lender
from flows.valuation.score_batch import PastJob, score_batch, scores
from warehouse import batches
from warehouse.errors import ReservingError
from warehouse.records.results import Results
from warehouse.runs import Run


def score_year(run: Run, settings: Settings, runner: Runner, lender: Lender, year: int) -> None:
    batches.stage(run.session, date(year, 12, 31))
    batches.cut_to_horizons(run.session, year)

    def jobs() -> Iterator[PastJob]:
        for batch in runner.tracked(batches.batches(run.session), batches.count(run.session)):
            outcomes = batches.paid_at_last_age(run.session, on_grid(batch).batch)
            job = Job(batch, settings, lender.borrowings(batch))
            yield PastJob(job, year, outcomes, batches.a_year_on(run.session, batch))

    samples: dict[int, Floats] = {}
    for results in runner.map(score_batch, jobs()):
        samples |= {each.segment_id: each.reserves for each in results.draw_sets}
        results.draw_sets.clear()
        run.store(results)
    _score_companies(run, settings, lender, year, samples)


def _score_companies(
    run: Run, settings: Settings, lender: Lender, year: int, samples: dict[int, Floats]
) -> None:
    out, method = Results(), settings.summary.methods[0]
    run.session.stage("scored_companies", {"run_id": run.run_id, "year": year, "method": method})
    for row in run.session.frame("from scored_companies").iter_rows(named=True):
        key, own = (row["dataset"], row["company"]), [samples[each] for each in row["segment_ids"]]
        correlation, _ = lender.correlation(
            date(year, 12, 31), key[0], is_schedule_p=row["is_schedule_p"]
        )
        keys = [(*key, line) for line in row["lines"]]
        total = add_lines(keys, own, row["units"], correlation, settings.simulation.seed)
        mean = float(total.sample.mean()) if row["has_mean"] else np.nan
        out.add(
            "backtest_companies",
            dataset=np.array(key[0]),
            company=np.array(key[1]),
            valuation_year=year,
            method=method,
            lines=len(own),
            premium=(row["premium"] or np.nan) / total.unit,
            amount_unit=total.unit,
            in_panel=row["in_panel"],
            **scores(total.sample, mean, row["actual"] / total.unit),
        )
    run.store(out)


def summarise_scores(run: Run) -> None:
    run.session.stage("backtest_scores", {"run_id": run.run_id})
    if not run.session.scalar("select count(*) from backtest_scores"):
        raise ReservingError(
            "Nothing can be back-tested in those years. It needs paid triangles that have two or "
            "more ages at the year's end, and later valuations to compare with."
        )
    run.keep_staged("backtest_scores")
