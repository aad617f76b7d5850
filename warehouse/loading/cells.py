"""Makes read cells cumulative and whole, and stores those that are new or changed."""

from typing import NoReturn

import polars as pl

from warehouse.errors import ReservingError
from warehouse.loading.segments import as_stored, register
from warehouse.reading.options import PARTS, LoadOptions
from warehouse.reading.source import Reading
from warehouse.session import Session


def stage_cells(session: Session, read: Reading, cells: pl.DataFrame, options: LoadOptions) -> None:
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
            _refuse(
                place,
                row,
                f"{fault}. Give the same --fiscal-year-end as before, or another --dataset.",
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
            _accumulate(session, options)
        for part in PARTS.keys() & set(cells["measure"].unique()):
            _join_part(session, part)


def _refuse(place: str, row: int, fault: str) -> NoReturn:
    raise ReservingError(f"{place} {row}: {fault}")


def _accumulate(session: Session, options: LoadOptions) -> None:
    session.stage("increments")
    if not options.missing_as_zero:
        gaps = session.rows(
            """
            select place, row, measure, origin, age_months from increments
            where is_missing and precedes_data order by row, age_months limit 1
            """
        )
        for place, row, measure, origin, age in gaps:
            _refuse(
                place,
                row,
                f"origin {origin} has no {measure} increment at {age} months, so its later totals "
                "are "
                "unknown. Fill it in, or give --missing-as-zero if nothing moved where a cell is "
                "missing.",
            )
    session.execute(
        """
        insert into arrived
        select segment_id, measure, origin, age_months, total from increments
        where ? or not is_missing
        """,
        [options.missing_as_zero],
    )


def _join_part(session: Session, part: str) -> None:
    """Case reserves, bulk reserves and open counts each complete another measure."""
    whole, base, sign = PARTS[part]
    session.execute(
        """
        create or replace temp table joined as
        select segment_id, origin, age_months, place, row,
            coalesce(own.value, stored.value) + $sign * given.value as value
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
        _refuse(
            place,
            row,
            f"{part} gives {whole} only beside {base}. Load {base} for the same cells first, or "
            "in the same command.",
        )
    session.execute(
        "insert into arrived select segment_id, ?, origin, age_months, value from joined where "
        "value is not null",
        [whole],
    )


def store_cells(session: Session, load_id: int) -> tuple[int, int]:
    """Store what differs in `arrived`. Returns how many cells are new, and how many restated."""
    session.stage("changed_cells")
    session.execute(
        """
        insert into core.cells
        select ?, segment_id, measure, origin, age_months,
            (origin + to_months(age_months))::date - (age_months > 0)::integer, value
        from changed_cells order by all
        """,
        [load_id],
    )
    new, restated = session.rows(
        "select count(*) - count(previous), count(previous) from changed_cells"
    )[0]
    return new, restated
