"""All that a refresh would value, held in memory so that the warehouse can be closed."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from flows.pipelines import calibration_source, prepare
from flows.runner import Runner
from flows.settings.model import Settings
from flows.settings.sections import Checks
from flows.settings.selections import RULES
from flows.settings.sources import matching
from flows.steps.load_sources import rehearse_sources
from flows.steps.read_benchmarks import read_benchmarks
from flows.steps.read_rates import read_rates, with_exchange_rates
from flows.steps.value_triangles import bare_jobs
from flows.valuation.calibration.source import CalibrationSource
from flows.valuation.job import Job
from warehouse import batches
from warehouse.location import database_in
from warehouse.records.keys import SegmentKey
from warehouse.runs import Run, RunPlan, utc_now
from warehouse.sql_files import sql_file
from warehouse.views import publish_views
from warehouse.writer import rehearsing


@dataclass(frozen=True)
class Snapshot:
    database: Path
    as_of: date | None
    source: CalibrationSource
    jobs: dict[SegmentKey, Job]  # that of each segment's batch
    keys: list[SegmentKey]  # of every segment that a selection could cover
    attention: list[dict[str, Any]]  # a row for each segment, the most pressing first
    findings: dict[int, list[dict[str, Any]]]  # of the checks on the data, by segment id

    def job(self, key: SegmentKey, settings: Settings) -> Job:
        """Return the job of one segment, which is valued the same alone as among others."""
        whole = self.jobs[key]
        batch = whole.batch.only([[each.key for each in whole.batch.segments].index(key)])
        settings = read_benchmarks(self.database, settings, self.as_of)
        bases = {k: base for k, base in whole.bases.items() if k in batch.ids}
        return replace(whole, batch=batch, bases=bases).completed(settings, self.source)

    def rests_on(self, key: SegmentKey) -> list[SegmentKey]:
        """Return a segment, and any to whose losses it is projected as a ratio."""
        whole = self.jobs[key]
        own = next(each.segment_id for each in whole.batch.segments if each.key == key)
        return (
            [key, *(each.key for each in whole.bases[own].batch.segments)]
            if own in whole.bases
            else [key]
        )


class Snapshots:
    """Keeps a project's latest snapshots, so that one is taken again only after a change."""

    def __init__(self, folder: Path, kept: int = 1) -> None:
        self.folder, self._kept = folder, kept
        self._taken: list[tuple[object, Snapshot]] = []  # with their bases, the last used first

    def current(self, settings: Settings, as_of: date | None) -> Snapshot:
        """Return a snapshot of the files as they now are, prepared under these settings."""
        named = [*settings.curve_files, settings.currency.rates]
        paths = [database_in(self.folder), *(self.folder / each for each in named if each)]
        paths += [path for each in settings.sources for path in matching(each.path, self.folder)]
        stamps = {path: path.stat().st_mtime_ns for path in paths if path.exists()}
        basis = (stamps, as_of, _what_is_prepared(settings))
        found = next((snapshot for own, snapshot in self._taken if own == basis), None)
        snapshot = found or _take_snapshot(self.folder, settings, as_of)
        others = [each for each in self._taken if each[1] is not snapshot]
        self._taken = [(basis, snapshot), *others][: self._kept]
        return snapshot


def _what_is_prepared(settings: Settings) -> object:
    """Return the settings that a snapshot rests on. Most selections act only after it."""
    early = [
        (each.scope, each.from_date, each.until_date, each.unset, chosen)
        for each in settings.selections
        if any(rule.is_prepared for rule in each.rules().values())
        for chosen in [
            [pair for pair in each.choices() if RULES[pair[0].partition(".")[0]].is_prepared]
        ]
    ]
    return settings.model_copy(update={"selections": ()}), early


def _take_snapshot(folder: Path, settings: Settings, as_of: date | None) -> Snapshot:
    """Prepare as a refresh does, on a copy that is thrown away. No check is allowed to block."""
    database, runner = database_in(folder), Runner(1)
    settings = with_exchange_rates(database, settings)
    with rehearsing(database) as session:
        publish_views(session)
        rehearse_sources(session, folder, settings, runner)
        run = Run(session, RunPlan("what_if", as_of, 0, settings.stored()), utc_now())
        structure = prepare(runner, run, settings.model_copy(update={"checks": Checks()}), as_of)
        source = calibration_source(run, settings).detached()
        jobs = bare_jobs(run, settings, runner, read_rates(database, settings), structure)
        by_key = {segment.key: job for job in jobs for segment in job.batch.segments}
        found = session.frame(
            "select segment_id, measure, check_name, severity, amount, message "
            "from results.findings where run_id = ? and method is null",
            [run.run_id],
        )
        return Snapshot(
            database,
            as_of,
            source,
            by_key,
            [segment.key for segment in batches.segments(session).values()],
            session.frame(sql_file("staging", "attention").text).to_dicts(),
            {key: rows.to_dicts() for (key,), rows in found.group_by("segment_id")},
        )
