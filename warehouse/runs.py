"""Records a run and stores its results."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from importlib.metadata import version
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa

from warehouse.checks import Blocked
from warehouse.errors import ReservingError, TemporaryError
from warehouse.interrupts import stop_if_asked
from warehouse.records.batch import Array
from warehouse.records.results import DrawSet, Results
from warehouse.session import Session
from warehouse.writer import writing

RUN_MEMORY = "512MB"  # DuckDB spills past this, so a run's memory does not follow its size
DRAWS_AT_ONCE = 1_500_000


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class RunPlan:
    kind: str
    as_of: date | None
    seed: int
    settings: str


class Run:
    """A run in progress. Nothing of it can be seen until its transaction is published."""

    def __init__(self, session: Session, plan: RunPlan, started: datetime) -> None:
        self.session = session
        self.run_id: int = session.scalar("select coalesce(max(run_id), 0) + 1 from results.runs")
        self._sets = 0
        session.execute(
            """
            insert into results.runs
                (run_id, kind, status, started_at, as_of, last_load_id, seed, settings, version)
            select ?, ?, 'failed', ?, ?, coalesce(max(load_id), 0), ?, ?, ? from core.loads
            """,
            [
                self.run_id,
                plan.kind,
                started,
                plan.as_of,
                plan.seed,
                plan.settings,
                version("reserving-warehouse"),
            ],
        )

    def insert(self, table: str, rows: pl.DataFrame) -> None:
        self.session.insert(f"results.{table}", rows.with_columns(run_id=self.run_id))

    def keep_staged(self, name: str) -> None:
        """Copy a temporary table into the results table of the same name."""
        self.session.execute(
            f"insert into results.{name} by name select ? as run_id, * from temp.{name} order by "
            "all",
            [self.run_id],
        )

    def store(self, results: Results) -> None:
        """Write the rows and empty `results`, so that whoever still holds it holds no memory."""
        for table, rows in results.take_tables().items():
            ids = pa.array(np.full(len(rows), self.run_id))
            self.session.insert(f"results.{table}", rows.append_column("run_id", ids))
        sets, results.draw_sets = results.draw_sets, []
        size = max(DRAWS_AT_ONCE // len(sets[0].reserves), 1) if sets else 1
        for start in range(0, len(sets), size):
            self._store_draws(sets[start : start + size])

    def _store_draws(self, sets: list[DrawSet]) -> None:
        ids = np.arange(self._sets, self._sets + len(sets), dtype=np.int32)
        self._sets += len(sets)
        labels = [(each.segment_id, each.measure, each.method, each.simulated) for each in sets]
        names = ["segment_id", "measure", "method", "simulated"]
        self.insert("draw_sets", pl.DataFrame(labels, names, orient="row").with_columns(set_id=ids))
        count = len(sets[0].reserves)
        reserves = np.concatenate([each.reserves for each in sets])
        reserves[np.isinf(reserves)] = np.nan
        draws = {
            "set_id": np.repeat(ids, count),
            "draw": np.tile(np.arange(1, count + 1, dtype=np.int32), len(sets)),
            "reserve": reserves,
        }
        self.insert("draws", pl.DataFrame(draws, nan_to_null=True))

    def samples(self, set_ids: list[int]) -> dict[int, Array]:
        """Stored draws, by set id. One too large to store comes back as the largest that is not."""
        ids, samples = np.unique(set_ids), dict[int, Array]()
        # Sets lie in order of id, so a query for near ones reads only their part of the table.
        for near in np.split(ids, np.flatnonzero(np.diff(ids) > 100) + 1):
            reserves = self.session.frame(
                f"""
                select coalesce(reserve, 3.4e38)::double as reserve from results.draws
                where run_id = {self.run_id} and set_id between {near[0]} and {near[-1]}
                    and set_id in ({", ".join(map(str, near))})
                order by set_id, draw
                """
            )["reserve"]
            samples |= zip(near.tolist(), reserves.to_numpy().reshape(len(near), -1), strict=True)
        return samples

    def finish(self, status: str, message: str | None = None) -> None:
        self.session.execute(
            "update results.runs set status = ?, message = ?, finished_at = ? where run_id = ?",
            [status, message, utc_now(), self.run_id],
        )


@contextmanager
def recorded_run(path: Path, plan: RunPlan, wait_seconds: float) -> Iterator[Run]:
    """Publish the run if the block succeeds. If it fails, record that and nothing else of it."""
    started, run = utc_now(), None
    try:
        with writing(path, wait_seconds) as session:
            session.execute(f"set memory_limit = '{RUN_MEMORY}'")
            run = Run(session, plan, started)
            yield run
            run.finish("succeeded")
    except Exception as error:
        if run is not None and not isinstance(error, TemporaryError):
            findings = error.findings if isinstance(error, Blocked) else None
            record_failure(path, plan, started, str(error), findings, wait_seconds)
        raise


def record_failure(
    path: Path,
    plan: RunPlan,
    started: datetime,
    message: str,
    findings: pl.DataFrame | None = None,
    wait_seconds: float = 10,
) -> None:
    """If it can be: what stopped the run may stop this write too, and that is the error to show."""
    stop_if_asked()
    started = started.astimezone(UTC).replace(tzinfo=None) if started.tzinfo else started
    with suppress(ReservingError), writing(path, wait_seconds) as session:
        failed = Run(session, plan, started)
        if findings is not None:
            failed.insert("findings", findings)
        failed.finish("failed", message)


def discard_old_draws(session: Session, keep_runs: int) -> None:
    """Keep those of pinned runs, the latest `keep_runs` refreshes and the latest what-if."""
    old = session.rows(
        """
        select run_id from results.runs
        where status = 'succeeded' or finished_at is null
        qualify row_number() over (partition by kind order by run_id desc)
                > if(kind = 'refresh', ?, 1)
            and not pinned and run_id in (select run_id from results.draw_sets)
        """,
        [keep_runs],
    )
    for (run_id,) in old:
        session.execute("delete from results.draws where run_id = ?", [run_id])
        session.execute("delete from results.draw_sets where run_id = ?", [run_id])
