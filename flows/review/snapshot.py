"""All that a refresh would value, held in memory so that the warehouse can be closed."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from flows.pipelines import lender_for
from flows.runner import Runner
from flows.settings.model import Settings
from flows.steps.check_data import check_data
from flows.steps.derive_segments import derive_segments
from flows.steps.fit_large_claims import fit_large_claims
from flows.steps.load_sources import rehearse_sources
from flows.steps.read_benchmarks import read_benchmarks
from flows.steps.read_rates import read_rates
from flows.steps.record_selections import record_selections
from flows.steps.stage_data import stage_data
from flows.steps.value_triangles import bare_jobs
from flows.valuation.job import Job
from flows.valuation.lender import Lender
from flows.valuation.structure.recipes import Key
from warehouse import batches
from warehouse.location import database_in
from warehouse.runs import Run, RunPlan, utc_now
from warehouse.sql_files import sql_file
from warehouse.views import publish_views
from warehouse.writer import rehearsing


@dataclass(frozen=True)
class Snapshot:
    database: Path
    as_of: date | None
    lender: Lender
    jobs: dict[int, Job]  # by segment id: that of its batch
    keys: list[Key]  # of every segment that a selection could cover
    attention: list[dict[str, Any]]  # a row for each segment, the most pressing first
    findings: dict[int, list[dict[str, Any]]]  # of the checks on the data

    def job(self, segment_id: int, settings: Settings) -> Job:
        """For one segment, which is valued the same alone as among others."""
        whole = self.jobs[segment_id]
        batch = whole.batch.only([whole.batch.ids.tolist().index(segment_id)])
        settings = read_benchmarks(self.database, settings, self.as_of)
        return replace(
            whole, batch=batch, settings=settings, borrowings=self.lender.borrowings(batch)
        )


def take_snapshot(folder: Path, settings: Settings, as_of: date | None) -> Snapshot:
    """The steps of a refresh up to its valuation, on a copy that is thrown away."""
    database, runner = database_in(folder), Runner(1)
    with rehearsing(database) as session:
        publish_views(session)
        rehearse_sources(session, folder, settings, runner)
        run = Run(session, RunPlan("what_if", as_of, 0, settings.stored()), utc_now())
        stage_data(run, as_of)
        structure = derive_segments(run, settings)
        check_data(run, settings.model_copy(update={"checks": Settings().checks}), structure)
        record_selections(run, settings)
        fit_large_claims(run, settings, runner, structure)
        lender = lender_for(run, settings).detached()
        jobs = bare_jobs(run, settings, runner, read_rates(database, settings))
        by_id = {key: job for job in jobs for key in job.batch.ids.tolist()}
        found = session.frame(
            "select segment_id, check_name, severity, message from results.findings "
            "where run_id = ? and method is null",
            [run.run_id],
        )
        return Snapshot(
            database,
            as_of,
            lender,
            by_id,
            [segment.key for segment in batches.segments(session).values()],
            session.frame(sql_file("staging", "attention").text).to_dicts(),
            {key: rows.to_dicts() for (key,), rows in found.group_by("segment_id")},
        )
