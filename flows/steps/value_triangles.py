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
from warehouse.sql_files import sql_file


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
    stored = (
        "select run_id, settings from results.runs where run_id in (select previous_run_id "
        "from previous_runs)"
    )
    settings = {run_id: Settings.restored(text) for run_id, text in session.rows(stored)}
    frames = [
        session.frame(sql_file("staging", name).text)
        for name in ("previous_origins", "previous_factors")
    ]
    parts = [(frame.partition_by("segment_id", as_dict=True), frame.clear()) for frame in frames]
    return {
        key: Previous(run_id, settings[run_id], *(rows.get((key,), none) for rows, none in parts))
        for key, run_id in session.rows("select segment_id, previous_run_id from previous_runs")
    }
