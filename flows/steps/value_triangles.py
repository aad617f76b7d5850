"""Hands out the staged triangles in batches, and stores their valuations."""

from collections.abc import Iterator

from analytics.severity import ParetoTail
from flows.runner import Runner
from flows.settings.model import Settings
from flows.valuation.job import Job, Previous
from flows.valuation.lender import Lender
from flows.valuation.value_batch import value_batch
from warehouse import batches
from warehouse.runs import Run
from warehouse.session import Session


def value_triangles(run: Run, settings: Settings, runner: Runner, lender: Lender) -> None:
    fits = "select segment_id, threshold, selected_q from results.pareto_fits where run_id = ?"
    tails = {key: ParetoTail(*fit) for key, *fit in run.session.rows(fits, [run.run_id])}
    previous = _previous_runs(run.session)

    def jobs() -> Iterator[Job]:
        for batch in runner.tracked(batches.batches(run.session), batches.count(run.session)):
            ids = batch.ids.tolist()
            own_tails = {key: tails[key] for key in ids if key in tails}
            own_previous = {key: previous[key] for key in ids if key in previous}
            yield Job(batch, settings, lender.borrowings(batch), own_tails, own_previous)

    for results in runner.map(value_batch, jobs()):
        run.store(results)


def _previous_runs(session: Session) -> dict[int, Previous]:
    """By segment id, the last refresh that valued it at an earlier date."""
    session.stage("previous_runs")
    rows = session.rows(
        """
        select run_id, settings, list(segment_id)
        from previous_runs join results.runs on run_id = previous_run_id
        group by all
        """
    )
    runs = [(Previous(run_id, Settings.restored(text)), ids) for run_id, text, ids in rows]
    return {segment_id: previous for previous, ids in runs for segment_id in ids}
