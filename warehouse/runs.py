"""Records a run and stores its results."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa

from warehouse.checks import Blocked
from warehouse.errors import ReservingError, TemporaryError
from warehouse.interrupts import stop_if_asked
from warehouse.records.batch import Array
from warehouse.records.results import DrawSet, Results
from warehouse.release import code_digest, release_number
from warehouse.session import Session
from warehouse.views import show_latest_runs
from warehouse.writer import writing

RUN_MEMORY = "512MB"  # DuckDB spills past this, so a run's memory does not follow its size
ENOUGH_ROWS = 50_000
BLOCK = 40  # draws in a row. With many more, DuckDB would rewrite all runs' draws at each write.


def utc_now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class RunPlan:
    kind: str
    as_of: date | None
    seed: int
    settings: str
    keep_runs: int = 1  # of its kind, this one included, whose draws are kept


class Run:
    """A run in progress. Nothing of it can be seen until its transaction is published."""

    def __init__(self, session: Session, plan: RunPlan, started: datetime) -> None:
        self.session = session
        self.run_id: int = session.scalar("select coalesce(max(run_id), 0) + 1 from results.runs")
        self._sets = 0
        session.execute(
            """
            insert into results.runs (
                run_id, kind, status, started_at, as_of, last_load_id, seed, settings, version,
                code_digest
            )
            select ?, ?, 'failed', ?, ?, coalesce(max(load_id), 0), ?, ?, ?, ? from core.loads
            """,
            [
                self.run_id,
                plan.kind,
                started,
                plan.as_of,
                plan.seed,
                plan.settings,
                release_number(),
                code_digest(),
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
            self._append(table, [rows])
        self._store_draws(results)

    def store_all(self, stream: Iterable[Results]) -> None:
        """As `store`, but a table's rows wait until there are enough to be worth a statement."""
        waiting: dict[str, list[pa.Table]] = defaultdict(list)
        self.session.execute("set threads = 1")  # more only slow an append, and workers need them
        for results in stream:
            for table, rows in results.take_tables().items():
                waiting[table].append(rows)
                if sum(map(len, waiting[table])) >= ENOUGH_ROWS:
                    self._append(table, waiting.pop(table))
            self._store_draws(results)
        for table, parts in waiting.items():
            self._append(table, parts)
        self.session.execute("reset threads")

    def _append(self, table: str, parts: list[pa.Table]) -> None:
        rows = pa.concat_tables(parts, promote_options="permissive")
        ids = pa.array(np.full(len(rows), self.run_id, dtype=np.int32))
        self.session.insert(f"results.{table}", rows.append_column("run_id", ids))

    def _store_draws(self, results: Results) -> None:
        if sets := results.draw_sets:
            results.draw_sets, first = [], self._sets
            self._sets += len(sets)
            labels = [
                (first + at, s.segment_id, s.measure, s.method, s.simulated)
                for at, s in enumerate(sets)
            ]
            names = ["set_id", "segment_id", "measure", "method", "simulated"]
            self.insert("draw_sets", pl.DataFrame(labels, names, orient="row"))
            self.session.insert("results.draw_blocks", _blocks(self.run_id, first, sets))

    def samples(self, set_ids: list[int]) -> dict[int, Array]:
        """Stored draws, by set id. One too large to store comes back as the largest that is not."""
        ids, samples = np.unique(set_ids), dict[int, Array]()
        # Sets lie in order of id, so a query for near ones reads only their part of the table.
        for near in np.split(ids, np.flatnonzero(np.diff(ids) > 100) + 1):
            blocks = self.session.frame(
                f"""
                select set_id, first_draw, reserves from results.draw_blocks
                where run_id = {self.run_id} and set_id between {near[0]} and {near[-1]}
                    and set_id in ({", ".join(map(str, near))})
                """
            ).sort("set_id", "first_draw")
            reserves = blocks["reserves"].explode().fill_null(3.4e38).to_numpy()
            samples |= zip(near.tolist(), reserves.reshape(len(near), -1), strict=True)
        return samples

    def keep_segments(self) -> None:
        """Record the segments' present names, once, so that no later load changes them."""
        self.session.execute(
            """
            insert into results.segments
            select $run_id, * from core.segments
            where not exists (from results.segments where run_id = $run_id)
            order by segment_id
            """,
            {"run_id": self.run_id},
        )

    def finish(self, status: str, message: str | None = None) -> None:
        self.keep_segments()
        self.session.execute(
            "update results.runs set status = ?, message = coalesce(?, message), finished_at = ? "
            "where run_id = ?",
            [status, message, utc_now(), self.run_id],
        )
        show_latest_runs(self.session)


def _blocks(run_id: int, first_set: int, sets: list[DrawSet]) -> pa.Table:
    reserves, count = np.concatenate([each.reserves for each in sets]), len(sets[0].reserves)
    starts, places = (
        np.arange(0, count, BLOCK, dtype=np.int32),
        np.arange(len(sets), dtype=np.int32),
    )
    offsets = np.append((count * places[:, None] + starts).ravel(), len(reserves))
    is_finite = np.isfinite(reserves)
    values = pa.array(reserves, mask=None if is_finite.all() else ~is_finite)
    return pa.table(
        {
            "run_id": np.full(len(offsets) - 1, run_id, dtype=np.int32),
            "set_id": np.repeat(first_set + places, len(starts)),
            "first_draw": np.tile(starts + 1, len(sets)),
            "reserves": pa.ListArray.from_arrays(offsets.astype(np.int32), values),
        }
    )


@contextmanager
def recorded_run(path: Path, plan: RunPlan, wait_seconds: float) -> Iterator[Run]:
    """Publish the run if the block succeeds. If it fails, record that and nothing else of it."""
    started, run = utc_now(), None
    try:
        with writing(path, wait_seconds) as session:
            session.execute(f"set memory_limit = '{RUN_MEMORY}'")
            _discard_old_draws(session, plan)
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


def _discard_old_draws(session: Session, plan: RunPlan) -> None:
    """Before the new ones are written, so that those take their space. Pinned runs keep theirs.

    If the run fails, the copy that this was done in is thrown away.
    """
    old = session.rows(
        """
        select run_id from results.runs
        where status = 'succeeded' and kind = ?
        qualify row_number() over (order by run_id desc) >= ?
            and not pinned and run_id in (select run_id from results.draw_sets)
        """,
        [plan.kind, plan.keep_runs],
    )
    for (run_id,) in old:
        for table in ("draws", "draw_blocks", "draw_sets"):
            session.execute(f"delete from results.{table} where run_id = ?", [run_id])
    if old:
        session.execute("commit; checkpoint; begin")
