"""Makes read cells cumulative and whole, and stores those that are new or changed."""

import polars as pl

from warehouse.errors import ReservingError
from warehouse.loading.segments import as_stored, register
from warehouse.reading.judging.amounts import missing_increment
from warehouse.reading.options import PARTS, LoadOptions
from warehouse.reading.source import Reading
from warehouse.session import Session


def stage_cells(
    session: Session,
    load_id: int,
    read: Reading,
    cells: pl.DataFrame,
    options: LoadOptions,
    notes: list[str],
) -> None:
    """Add `cells` to the temporary table `arrived`."""
    place = f"{cells['place'][0]} {cells['row'][0]}"
    cells = as_stored(session, read.dataset, cells)
    ids = register(session, read.dataset, cells, place, is_schedule_p=read.kind == "schedule-p")
    origin = pl.date(pl.col("start") // 12, pl.col("start") % 12 + 1, 1)
    cells = cells.join(ids, on=["company", "line"]).with_columns(origin=origin)
    with session.registered("given", cells):
        session.stage("stored_cells")
        for place, row, fault in session.rows(
            """
            select place, row,
                format('origin {} overlaps the stored origin {}', given.origin, stored.origin)
            from given
            join (select segment_id, min(origin) as origin from stored_cells group by all) as stored
                using (segment_id)
            where datediff('month', stored.origin, given.origin) % origin_months <> 0
            order by row limit 1
            """
        ):
            raise ReservingError(
                f"{place} {row}: {fault}. Give the same --fiscal-year-end as before, or another "
                "--dataset."
            )
        session.execute(
            """
            insert into arrived
            select segment_id, measure, origin, age_months, value from given
            where not incremental and not list_contains(?, measure)
            """,
            [list(PARTS)],
        )
        if cells["incremental"].any():
            _accumulate(session, load_id, options)
        parts = [part for part in PARTS if part in cells["measure"]]
        lone = [fault for part in parts if (fault := _join_part(session, load_id, part))]
    if lone and not session.scalar("from arrived where measure not in ('premium', 'exposure')"):
        raise ReservingError(lone[0])
    notes += [f"Not used: {fault}" for fault in lone]


def record_bases(session: Session, load_id: int, loads: str) -> None:
    """`loads` is a query for the earlier loads on whose values this one's rest."""
    session.execute(
        f"""
        insert into core.load_bases
        select distinct $id, base from ({loads}) as bases (base) where base < $id
        """,
        {"id": load_id},
    )


def _accumulate(session: Session, load_id: int, options: LoadOptions) -> None:
    session.stage("increments")
    if not options.missing_as_zero:
        gaps = session.rows(
            """
            select place, row, measure, origin, age_months from increments
            where is_missing and precedes_data order by row, age_months limit 1
            """
        )
        for place, row, measure, origin, age in gaps:
            raise missing_increment(f"{place} {row}", origin, measure, f"at {age}")
    record_bases(session, load_id, "select opening_load_id from increments")
    session.execute(
        """
        insert into arrived
        select segment_id, measure, origin, age_months, total from increments
        where ? or not is_missing
        """,
        [options.missing_as_zero],
    )


def _join_part(session: Session, load_id: int, part: str) -> str | None:
    """Case reserves, bulk reserves and open counts each complete another measure; or why not."""
    whole, base, sign = PARTS[part]
    session.execute(
        """
        create or replace temp table joined as
        select segment_id, origin, age_months, place, row,
            coalesce(own.value, stored.value) + $sign * given.value as value,
            if(own.value is null, stored.load_id, null) as base_load_id
        from given
        left join (from arrived where measure = $base) as own using (segment_id, origin, age_months)
        left join (from stored_cells where measure = $base) as stored
            using (segment_id, origin, age_months)
        anti join (from arrived where measure = $whole) using (segment_id, origin, age_months)
        where given.measure = $part
        """,
        {"sign": sign, "base": base, "whole": whole, "part": part},
    )
    for place, row in session.rows(
        "select min(place), min(row) from joined having count(*) > 0 and count(value) = 0"
    ):
        return (
            f"{place} {row}: {part} gives {whole} only beside {base}. Load {base} for the same "
            "cells first, or in the same command."
        )
    record_bases(session, load_id, "select base_load_id from joined")
    session.execute(
        """
        insert into arrived
        select segment_id, ?, origin, age_months, value from joined where value is not null
        """,
        [whole],
    )
    return None


def store_cells(session: Session, load_id: int) -> tuple[int, int]:
    """Store what differs in `arrived`. Return how many cells that is, and how many replace one."""
    session.stage("changed_cells")
    repeated = "arrived anti join changed_cells using (segment_id, measure, origin, age_months)"
    for table, rows in (("cells", "changed_cells"), ("repeated_cells", repeated)):
        session.execute(
            f"""
            insert into core.{table}
            select ?, segment_id, measure, origin, age_months,
                (origin + to_months(age_months))::date - (age_months > 0)::integer, value
            from {rows} order by all
            """,
            [load_id],
        )
    changed, replaced = session.rows("select count(*), count(previous) from changed_cells")[0]
    return changed, replaced
