"""Hands out the staged triangles in batches, and stores their valuations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from analytics.discounting import Curve
from analytics.severity import ParetoTail
from flows.runner import Runner
from flows.settings.model import Settings
from flows.valuation.calibration.source import CalibrationSource
from flows.valuation.job import Job
from flows.valuation.movement.prior import Previous
from flows.valuation.structure.counting import Structure
from flows.valuation.structure.events import with_events
from flows.valuation.value_batch import value_batch
from warehouse import batches
from warehouse.records.batch import Batch
from warehouse.records.curves import SpotCurves
from warehouse.records.results import Capital, Results
from warehouse.runs import Run
from warehouse.session import Session
from warehouse.sql_files import sql_file


@dataclass(frozen=True)
class Capitals:
    """Holds what the totals need of each segment and no table keeps, by segment id."""

    gross: dict[int, Capital]
    net: dict[int, Capital]


def value_triangles(
    run: Run,
    settings: Settings,
    runner: Runner,
    source: CalibrationSource,
    curves: dict[str, SpotCurves],
    structure: Structure,
) -> Capitals:
    jobs = (
        job.completed(settings, source)
        for job in bare_jobs(run, settings, runner, curves, structure)
    )
    capitals = Capitals({}, {})

    def valued() -> Iterator[Results]:
        for results in runner.map(value_batch, jobs):
            capitals.gross.update(results.capitals)
            capitals.net.update(results.net_capitals)
            yield results

    with runner.valuing(batches.count(run.session)):
        run.store_all(valued())
    return capitals


def bare_jobs(
    run: Run,
    settings: Settings,
    runner: Runner,
    curves: dict[str, SpotCurves],
    structure: Structure,
) -> Iterator[Job]:
    """Yield the job of each batch, with all but its calibrations."""
    fits = "select segment_id, threshold, selected_q from results.pareto_fits where run_id = ?"
    tails = {key: ParetoTail(*fit) for key, *fit in run.session.rows(fits, [run.run_id])}
    previous = _previous_runs(run.session)

    def job(batch: Batch) -> Job:
        ids = batch.ids.tolist()
        own_tails = {key: tails[key] for key in ids if key in tails}
        own_previous = {key: previous[key] for key in ids if key in previous}
        return Job(
            with_events(batch, structure.events), settings, [], own_tails, own_previous, curves
        )

    wanted = {structure.ids[key]: base for key, base in structure.ratio_bases.items()}
    bases = {
        segment.key: job(batch.only([row]))
        for batch in (batches.batches(run.session) if wanted else ())
        for row, segment in enumerate(batch.segments)
        if segment.key in wanted.values()
    }
    for batch in runner.tracked(batches.batches(run.session), batches.count(run.session)):
        own = {key: bases[wanted[key]] for key in batch.ids.tolist() if key in wanted}
        covers = {e.segment_id: c for e in batch.segments if (c := structure.covers.get(e.key))}
        yield replace(job(batch), bases=own, covers=covers)


def _previous_runs(session: Session) -> dict[int, Previous]:
    """Return the last refresh that valued each segment at an earlier date, by segment id."""
    session.stage("earlier_runs")
    session.stage("previous_runs")
    stored = (
        "select run_id, settings from results.runs where run_id in (select previous_run_id "
        "from previous_runs)"
    )
    settings = {run_id: Settings.restored(text) for run_id, text in session.rows(stored)}
    frames = [
        session.frame(sql_file("staging", name).text)
        for name in ("previous_origins", "previous_factors", "previous_payments")
    ]
    parts = [(frame.partition_by("segment_id", as_dict=True), frame.clear()) for frame in frames]
    curves: dict[int, dict[str, Curve]] = {run_id: {} for run_id in settings}
    for run_id, name, terms, rates in session.rows(sql_file("staging", "previous_curves").text):
        curves[run_id][name] = Curve(tuple(terms), tuple(rates))
    found = {}
    for key, run_id, valued in session.rows("from previous_runs"):
        origins, factors, payments = (rows.get((key,), none) for rows, none in parts)
        found[key] = Previous(
            run_id, settings[run_id], origins, factors, payments, curves[run_id], valued
        )
    return found
