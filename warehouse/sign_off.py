"""Pins and signatures on runs."""

from pathlib import Path
from typing import Any

from warehouse.errors import ReservingError
from warehouse.runs import utc_now
from warehouse.session import Session
from warehouse.writer import writing


def pin_run(path: Path, run_id: int, *, pinned: bool) -> None:
    with writing(path) as session:
        run = _run(session, run_id)
        if pinned and not run["has_draws"]:
            raise ReservingError(
                f"Run {run_id} has no draws to keep. simulation.keep_runs keeps them for longer."
            )
        if not pinned and run["signed_by"]:
            raise ReservingError(f"Run {run_id} is signed, so it stays pinned.")
        session.execute("update results.runs set pinned = ? where run_id = ?", [pinned, run_id])


def sign_run(
    path: Path, run_id: int, by: str, note: str | None, *, accept_breaks: bool = False
) -> None:
    """A signature is never changed. A later one for the same date takes its place as a baseline."""
    if not by.strip():
        raise ReservingError('Say who approves the run, with --by "NAME".')
    if not path.exists():  # writing would create it
        raise ReservingError(f"There is no warehouse at {path}, so there is no run to sign.")
    with writing(path) as session:
        run = _run(session, run_id)
        if run["signed_by"]:
            raise ReservingError(
                f"Run {run_id} was signed by {run['signed_by']} on {run['signed_at']:%Y-%m-%d}. "
                "To replace it, refresh and sign the new run."
            )
        if (run["kind"], run["status"]) != ("refresh", "succeeded"):
            what = (
                "a failed run"
                if run["status"] == "failed"
                else f"a {run['kind'].replace('_', '-')}"
            )
            raise ReservingError(
                f"Run {run_id} is {what}, so it cannot be signed. Sign a refresh that succeeded."
            )
        breaks = session.rows(
            "select concat_ws(' ', line, measure) from results.reconciliations "
            "where run_id = ? and not passed order by 1",
            [run_id],
        )
        if breaks and not (accept_breaks and note and note.strip()):
            raise ReservingError(
                f"Run {run_id} does not tie to the ledger, in {', '.join(e for (e,) in breaks[:5])}"
                f"{' and more' * (len(breaks) > 5)}. mart.reconciliations shows the breaks. Mend "
                "the data and refresh, or give --accept-breaks with a --note that explains them."
            )
        session.execute(
            "update results.runs set signed_by = ?, signed_at = ?, sign_note = ?, pinned = true, "
            "accepted_breaks = ? where run_id = ?",
            [by.strip(), utc_now(), note, len(breaks), run_id],
        )


def _run(session: Session, run_id: int) -> dict[str, Any]:
    for run in session.frame("from mart.runs where run_id = ?", [run_id]).to_dicts():
        return run
    raise ReservingError(f"There is no run {run_id}. `reserving runs` lists them.")
