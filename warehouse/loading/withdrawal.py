"""Withdraws loads. Later runs do not see them, and earlier runs stay as they were."""

from collections.abc import Sequence
from pathlib import Path

from warehouse.errors import ReservingError
from warehouse.runs import utc_now
from warehouse.session import Session
from warehouse.writer import writing


def withdraw(path: Path, loads: Sequence[int | str], wait_seconds: float) -> dict[int, str]:
    """Each of `loads` is a load's number or its file. Returns their files, by number."""
    if not path.exists():
        raise ReservingError(f"There is no warehouse at {path}, so there is nothing to unload.")
    with writing(path, wait_seconds) as session:
        standing = dict(session.rows("select load_id, source from core.standing_loads order by 1"))
        ids = sorted({_standing_id(session, load, standing, path.parent) for load in loads})
        _refuse_if_built_on(session, ids, standing)
        session.execute(
            """
            insert into core.withdrawals
            select unnest(?), ?, (select coalesce(max(run_id), 0) from results.runs)
            """,
            [ids, utc_now()],
        )
        _restore_repeats(session, ids)
    return {load_id: standing[load_id] for load_id in ids}


def _standing_id(session: Session, load: int | str, standing: dict[int, str], project: Path) -> int:
    if str(load).isdecimal():
        if int(load) in standing:
            return int(load)
        if int(load) in {each for (each,) in session.rows("select load_id from core.withdrawals")}:
            raise ReservingError(f"Load {load} is withdrawn already.")
    given = Path(str(load))  # as it is listed, or as it was given to `load`
    named = [at for at, source in standing.items() if Path(source) == given] or [
        at for at, source in standing.items() if (project / source).resolve() == given.resolve()
    ]
    if len(named) == 1:
        return named[0]
    offered = named or list(standing)[-10:]
    listed = ", ".join(f"{at} ({standing[at]})" for at in offered) or "none"
    found = f"{load} was loaded more than once" if named else f"There is no load {load}"
    raise ReservingError(f"{found}. Give a load's number: {listed}.")


def _refuse_if_built_on(session: Session, ids: list[int], standing: dict[int, str]) -> None:
    resting = session.rows(
        """
        with recursive reached (load_id) as (
            select unnest($ids)
            union
            select bases.load_id
            from core.load_bases as bases
            join reached on reached.load_id = base_load_id
            where bases.load_id in (select load_id from core.standing_loads)
        )
        select load_id from reached where not list_contains($ids, load_id) order by 1
        """,
        {"ids": ids},
    )
    if later := [load_id for (load_id,) in resting]:
        raise ReservingError(
            f"Load {later[0]} ({standing[later[0]]}) was built on what you would withdraw. Run "
            f"`reserving unload {' '.join(map(str, sorted(ids + later)))}`, and then load again "
            "those that you want."
        )


def _restore_repeats(session: Session, ids: list[int]) -> None:
    """A later load that gave the same value was not stored then, and must be now."""
    session.execute(
        """
        insert into core.cells
        from core.repeated_cells as repeated
        where exists (
            from core.cells as first
            where list_contains(?, first.load_id) and first.load_id < repeated.load_id
                and (first.segment_id, first.measure, first.origin, first.age_months)
                    = (repeated.segment_id, repeated.measure, repeated.origin, repeated.age_months)
        )
        except
        from core.cells
        """,
        [ids],
    )
