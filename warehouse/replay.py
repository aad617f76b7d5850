"""Shows a run the warehouse as an earlier run saw it, and compares the two runs' figures."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from warehouse.errors import ReservingError
from warehouse.publishing.mart import up_to_date
from warehouse.records.curves import SpotCurves, parts_of_name
from warehouse.release import code_digest, release_number
from warehouse.runs import Run
from warehouse.session import Session
from warehouse.sql_files import sql_files

# This is relative. On another machine, a numerical fit can stop at another seventh digit.
TOLERANCE = 1e-6
# Findings are no figures, and the draws are judged by the percentiles that are taken from them.
NOT_COMPARED = ("data_quality", "findings", "reserve_draws")
_ATTRIBUTES = ("company_name", "origin_months", "is_schedule_p")


@dataclass(frozen=True)
class PastRun:
    """The inputs of a run, other than its loads."""

    run_id: int
    as_of: date | None
    settings: str
    curves: dict[str, SpotCurves]  # by their source


def past_run(path: Path, run_id: int) -> PastRun:
    """Return the inputs of a run. Those of a replay are the inputs of the run that it replayed."""
    with up_to_date(path) as connection:
        found = connection.execute(
            "select kind, status, as_of, settings, coalesce(replay_of, run_id) "
            "from results.runs where run_id = ?",
            [run_id],
        ).fetchall()
        if not found:
            raise ReservingError(f"There is no run {run_id}. `reserving runs` lists them.")
        ((kind, status, as_of, settings, original),) = found
        if kind == "backtest" or status != "succeeded":
            what = "is a back-test" if status == "succeeded" else "failed"
            raise ReservingError(
                f"Run {run_id} {what}, so it cannot be replayed. Give a refresh or a what-if that "
                "succeeded."
            )
        stored = connection.execute(
            """
            select curve, list(term order by term), list(rate order by term)
            from history.discount_curves where run_id = ? group by curve
            """,
            [original],
        ).fetchall()
    curves: dict[str, SpotCurves] = {}
    for name, terms, rates in stored:
        source, day, is_converted = parts_of_name(name)
        own = curves.setdefault(source, SpotCurves({}, is_converted))
        own.by_date[day] = (tuple(terms), tuple(rates))
    return PastRun(original, as_of, settings, curves)


@contextmanager
def replaying(run: Run, original: int) -> Iterator[None]:
    """Within the block `run` sees only what `original` did. Afterwards it holds the verdict."""
    session, both = run.session, {"original": original, "run_id": run.run_id}
    session.execute(
        """
        update results.runs
        set replay_of = $original,
            last_load_id = (select last_load_id from results.runs where run_id = $original)
        where run_id = $run_id
        """,
        both,
    )
    session.execute(f"set variable reserving_replay = {original:d}")
    session.execute("create or replace temp table present_segments as from core.segments")
    _describe_segments(session, f"(from results.segments where run_id = {original:d})")
    yield
    run.keep_segments()
    session.execute(
        """
        delete from results.segments
        where run_id = $run_id and segment_id not in (
            select segment_id from results.segments where run_id = $original
            union
            select segment_id from results.valuations where run_id = $run_id
        )
        """,
        both,
    )
    _describe_segments(session, "present_segments")
    session.execute("reset variable reserving_replay")
    _record_verdict(run, original)


def _describe_segments(session: Session, source: str) -> None:
    session.execute(
        f"""
        update core.segments set {", ".join(f"{name} = given.{name}" for name in _ATTRIBUTES)}
        from {source} as given where given.segment_id = segments.segment_id
        """
    )


def _record_verdict(run: Run, original: int) -> None:
    differing = _differing_views(run.session, original, run.run_id)
    verdict = f"Its figures match those of run {original}."
    if differing:
        more = f" and {len(differing) - 5} more" if len(differing) > 5 else ""
        verdict = (
            f"Its figures differ from those of run {original}, in {', '.join(differing[:5])}{more}."
        )
    ((version, digest),) = run.session.rows(
        "select version, code_digest from results.runs where run_id = ?", [original]
    )
    if digest != code_digest():
        verdict += (
            f" That run was made by other code: release {_release(version, digest)}, and this is "
            f"{_release(release_number(), code_digest())}."
        )
    run.session.execute(
        "update results.runs set replay_matches = ?, message = ? where run_id = ?",
        [not differing, verdict, run.run_id],
    )


def _release(number: str, digest: str | None) -> str:
    return f"{number} ({digest[:12]})" if digest else number


def _differing_views(session: Session, original: int, replay: int) -> list[str]:
    """Return the views whose rows differ between two runs, the reserves first."""
    names = [
        view.name
        for view in sql_files("views")
        if "@run" not in view.entries and view.name not in NOT_COMPARED
    ]
    differing = [
        name
        for name in names
        if not _are_alike(*(_rows(session, name, run_id) for run_id in (original, replay)))
    ]
    return sorted(differing, key=lambda name: not name.startswith("reserve"))


def _rows(session: Session, view: str, run_id: int) -> pl.DataFrame:
    """Return a run's rows in an order that rounding cannot change: by their labels first."""
    rows = session.frame(f"select * exclude (run_id) from history.{view} where run_id = {run_id:d}")
    return rows.sort(pl.exclude(pl.Float64), pl.col(pl.Float64).round_sig_figs(7))


def _are_alike(first: pl.DataFrame, second: pl.DataFrame) -> bool:
    """Say whether labels are the same, and figures are the same but for rounding."""
    labels, figures = pl.exclude(pl.Float64), pl.col(pl.Float64)
    if first.height != second.height or not first.select(labels).equals(second.select(labels)):
        return False
    one, other = (rows.select(figures).to_numpy() for rows in (first, second))
    # A difference of two large amounts has their rounding error, however small it is itself.
    largest = np.nanmax(np.abs(one), axis=1, initial=1, keepdims=True) if one.size else 0
    return bool(np.isclose(one, other, rtol=TOLERANCE, atol=1e-12 * largest, equal_nan=True).all())
