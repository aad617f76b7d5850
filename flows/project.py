"""A folder with a warehouse in it. Imports wait until needed, so that commands start quickly."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows.runner import Progress, Runner, default_threads
from warehouse.errors import ReservingError
from warehouse.interrupts import remembering_interrupts
from warehouse.location import database_in

if TYPE_CHECKING:
    import polars as pl

    from flows.comparison import Comparison
    from flows.notebook.segment import ValuedSegment
    from flows.review.snapshot import Snapshots
    from warehouse.loading.loads import Loaded
    from warehouse.reading.source import Source

KEPT_SNAPSHOTS = 3  # so that a notebook can go back and forth between dates, or between trials


class Project:
    """Does from Python what the commands do. docs/python.md describes each method."""

    def __init__(self, folder: str | Path = ".") -> None:
        self.folder = Path(folder).absolute()
        self.database = database_in(folder)

    def load(self, *sources: Any, dry_run: bool = False, **options: Any) -> list[Loaded]:
        """Load paths, data frames or chainladder triangles, all or none.

        `options` are those of `reserving load`.
        """
        from flows.settings.file import read_settings
        from warehouse.loading.loads import load, rehearse

        wait = read_settings(self.folder).compute.wait_seconds
        with remembering_interrupts():
            files = self._sources(sources, options)
            return rehearse(self.database, files) if dry_run else load(self.database, files, wait)

    def unload(self, *loads: int | str) -> dict[int, str]:
        """Withdraw loads, given by number or by file. Returns their files, by number."""
        from flows.settings.file import read_settings
        from warehouse.loading.withdrawal import withdraw

        with remembering_interrupts():
            return withdraw(self.database, loads, read_settings(self.folder).compute.wait_seconds)

    def segment(
        self,
        line: str | None = None,
        *,
        company: str | None = None,
        dataset: str | None = None,
        as_of: date | None = None,
    ) -> ValuedSegment:
        """Value one segment in memory, as a refresh would. Give enough names to tell which."""
        from flows.notebook.segment import Question, value_segment

        names = {"dataset": dataset, "company": company, "line": line}
        return value_segment(Question.of(self._snapshots, names, as_of))

    def refresh(
        self,
        as_of: date | None = None,
        *,
        direct: bool = False,
        settings: Mapping[str, Any] | None = None,
        what_if: bool = False,
        replay: int | None = None,
        progress: Progress | None = None,
    ) -> int:
        """Load, value and publish, and return the run's id. `settings` overrides by dotted name.

        With `replay`, value again as a what-if on that run's own loads, settings and curves.
        """
        if replay is not None:
            if as_of or any(not name.startswith("compute.") for name in settings or ()):
                raise ReservingError(
                    f"A replay takes its date and settings from run {replay}. Leave out --as-of, "
                    "and any --set other than compute's."
                )
            return self._run("replay", replay, direct, settings, progress)
        return self._run("what_if" if what_if else "refresh", as_of, direct, settings, progress)

    def backtest(
        self,
        years: Iterable[int],
        *,
        direct: bool = False,
        settings: Mapping[str, Any] | None = None,
        progress: Progress | None = None,
    ) -> int:
        """Score forecasts made at the end of each of `years`. Returns the run id."""
        wanted = sorted(set(years))
        if not wanted or wanted[0] < 1900 or wanted[-1] > 2199:
            raise ReservingError(
                "Give years from 1900 to 2199, the earlier first, such as 2003-2007."
            )
        return self._run("backtest", wanted, direct, settings, progress)

    def query(self, sql: str, parameters: Any = None) -> pl.DataFrame:
        """Read from the warehouse. `parameters` fill `?` or `$name` places in `sql`."""
        from warehouse.reader import querying

        with querying(self.database, sql) as connection:
            return connection.execute(sql, parameters).pl()

    def sign(
        self, run: int, by: str, *, note: str | None = None, accept_breaks: bool = False
    ) -> None:
        """Approve and pin a run. Under `export.signed_only`, the settings' exports then follow."""
        from flows.settings.file import read_settings
        from flows.steps.export_results import export_results, run_to_export
        from warehouse.sign_off import sign_run

        settings = read_settings(self.folder)
        with remembering_interrupts():
            sign_run(self.database, run, by, note, accept_breaks=accept_breaks)
            if settings.export.signed_only:
                signed = run_to_export(self.database, settings, None)
                export_results(self.database, settings, signed)

    def compare(self, first: int, second: int) -> Comparison:
        """Set two runs' reserves side by side, with the settings and loads that differ."""
        from flows.comparison import compare_runs

        return compare_runs(self.database, first, second)

    def export(self, kind: str, target: str | Path | None = None, **options: Any) -> str:
        """Write an export or the report, and say what was written. `options` are the command's."""
        from flows.exports import export

        with remembering_interrupts():
            return export(self.database, kind, target, options)

    def _sources(self, given: Iterable[Any], options: Mapping[str, Any]) -> list[Source]:
        from flows.notebook.from_chainladder import is_chainladder_triangle, triangle_source
        from flows.settings.file import read_options
        from warehouse.reading.source import Source

        chosen = read_options(options)
        return [
            triangle_source(each, chosen)
            if is_chainladder_triangle(each)
            else Source.of(each, chosen, self.folder)
            for each in given
        ]

    @cached_property
    def _snapshots(self) -> Snapshots:
        from flows.review.snapshot import Snapshots

        return Snapshots(self.folder, KEPT_SNAPSHOTS)

    def _run(
        self,
        kind: str,
        when: Any,
        direct: bool,
        overrides: Mapping[str, Any] | None,
        progress: Progress | None,
    ) -> int:
        from flows.settings.file import settings_to_run

        settings = settings_to_run(self.folder, overrides)
        with remembering_interrupts():
            if not direct:
                from flows.orchestration.prefect_flows import run_flow

                return run_flow(kind, self.folder, settings, dict(overrides or {}), when, progress)
            from flows.pipelines import PIPELINES

            runner = Runner(settings.compute.threads or default_threads(), progress)
            return PIPELINES[kind](runner, self.database, settings, when)
