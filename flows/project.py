"""A folder with a warehouse in it. Imports wait until needed, so that commands start quickly."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows.runner import Progress, Runner, default_threads
from warehouse.errors import ReservingError
from warehouse.interrupts import remembering_interrupts
from warehouse.location import database_in

if TYPE_CHECKING:
    import polars as pl

    from flows.settings.model import Settings
    from warehouse.loading.loads import Loaded


class Project:
    def __init__(self, folder: str | Path = ".") -> None:
        self.folder = Path(folder).absolute()
        self.database = database_in(folder)

    def load(self, *sources: Any, dry_run: bool = False, **options: Any) -> list[Loaded]:
        """Load paths or data frames, all or none. `options` are those of `reserving load`."""
        from flows.settings.file import read_options, read_settings
        from warehouse.loading.loads import load, rehearse
        from warehouse.reading.source import Source

        given, wait = read_options(options), read_settings(self.folder).compute.wait_seconds
        with remembering_interrupts():
            files = [Source.of(each, given, self.folder) for each in sources]
            return rehearse(self.database, files) if dry_run else load(self.database, files, wait)

    def unload(self, *loads: int | str) -> dict[int, str]:
        """Withdraw loads, given by number or by file. Returns their files, by number."""
        from flows.settings.file import read_settings
        from warehouse.loading.withdrawal import withdraw

        with remembering_interrupts():
            return withdraw(self.database, loads, read_settings(self.folder).compute.wait_seconds)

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

    def _run(
        self,
        kind: str,
        when: Any,
        direct: bool,
        overrides: Mapping[str, Any] | None,
        progress: Progress | None,
    ) -> int:
        settings = settings_to_run(self.folder, overrides)
        with remembering_interrupts():
            if not direct:
                from flows.orchestration.prefect_flows import run_flow

                return run_flow(kind, self.folder, settings, dict(overrides or {}), when, progress)
            from flows.pipelines import PIPELINES

            runner = Runner(settings.compute.threads or default_threads(), progress)
            return PIPELINES[kind](runner, self.database, settings, when)


def settings_to_run(folder: Path, overrides: Mapping[str, Any] | None) -> Settings:
    from flows.settings.file import read_settings

    settings = read_settings(folder, overrides)
    if not settings.sources and not database_in(folder).exists():
        raise ReservingError(
            f"{folder} has no warehouse and no sources. Run `reserving load FILE`, or list sources "
            "in reserving.toml."
        )
    return settings
