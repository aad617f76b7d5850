"""Turns the cells known at a date into batches of arrays."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from warehouse.periods import month_end, month_number
from warehouse.records.batch import Array, Batch, Segment, to_array
from warehouse.session import Session

MOST_SEGMENTS, MOST_CELLS = 48, 250_000  # in one batch


def stage(session: Session, as_of: date | None) -> None:
    """Build the temporary tables that hold all that a valuation may see."""
    session.stage("cutoffs", {"as_of": as_of})
    session.stage("known_cells")
    stage_triangles(session)


def stage_triangles(session: Session) -> None:
    for name in ("volumes", "cells", "valuations", "origins"):
        session.stage(name)


def valuation_dates(session: Session) -> dict[int, date]:
    """Return the date of each segment's staged triangle, or else the last that the run sees."""
    return dict(
        session.rows(
            "select segment_id, coalesce(valuation_date, cutoff, date '9999-12-31') "
            "from core.segments left join valuations using (segment_id) "
            "left join cutoffs using (dataset)"
        )
    )


def currencies(session: Session) -> dict[int, str]:
    """Return the currency of each loaded segment that has one."""
    return dict(session.rows("from core.standing_currencies"))


def cut_to_horizons(session: Session, year: int) -> None:
    """Keep the staged segments valued in `year`, up to the last age whose outcome is known."""
    session.stage("horizons")
    session.execute(
        """
        delete from cells where not exists (
            from horizons join valuations using (segment_id)
            where horizons.segment_id = cells.segment_id
                and cells.age_months <= horizon_months and year(valuations.valuation_date) = ?
        )
        """,
        [year],
    )


def count(session: Session) -> int:
    return int(session.scalar("select count(distinct segment_id) from cells"))


def segments(session: Session) -> dict[int, Segment]:
    rows = session.rows(
        "select segment_id, dataset, company, line, is_schedule_p from core.segments"
    )
    return {row[0]: Segment(*row) for row in rows}


def batches(session: Session) -> Iterator[Batch]:
    """The staged cells, read a batch at a time."""
    session.stage("grids")
    known = segments(session)
    for origins, months, ages, valuations, measures, ids in session.rows("from grids"):
        size = int(np.clip(MOST_CELLS // (len(origins) * len(ages)), 1, MOST_SEGMENTS))
        for start in range(0, len(ids), size):
            some = ids[start : start + size]
            chosen = f"where segment_id in ({', '.join(map(str, some))})"
            cells = session.frame(f"from cells {chosen}")
            volumes = session.frame(f"from volumes {chosen}").filter(
                pl.col("origin").is_in(origins)
            )
            axes = {"segment_id": some, "origin": origins}
            yield Batch(
                tuple(known[each] for each in some),
                tuple(origins),
                months,
                np.array(ages),
                tuple(valuations),
                {m: to_array(cells, m, {**axes, "age_months": ages}) for m in measures if m},
                to_array(volumes, "premium", axes),
                to_array(volumes, "exposure", axes),
            )


def paid_at_last_age(session: Session, batch: Batch) -> Array:
    """What each origin had paid by the batch's last age, as all the data now show it."""
    ids = batch.ids.tolist()
    rows = session.frame(
        f"""
        select segment_id, origin, arg_max(value, load_id) as paid
        from core.standing_cells
        where measure = 'paid' and age_months = ?
            and segment_id in ({", ".join(map(str, ids))}) and list_contains(?, origin)
        group by all
        """,
        [int(batch.ages[-1]), list(batch.origins)],
    )
    return to_array(rows, "paid", {"segment_id": ids, "origin": batch.origins})


def a_year_on(session: Session, batch: Batch) -> Batch:
    """The batch's own origins and ages, with the cells of the next twelve months too."""
    ids, ages, day = batch.ids.tolist(), batch.ages.tolist(), batch.valuations[-1]
    until = month_end(month_number(day) + 12)
    rows = session.frame(
        f"""
        select segment_id, measure, origin, age_months, valuation_date,
            arg_max(value, load_id) as value
        from core.standing_cells
        where segment_id in ({", ".join(map(str, ids))}) and valuation_date <= ?
            and list_contains(?, origin) and list_contains(?, age_months)
            and list_contains(?, measure)
        group by all
        """,
        [until, list(batch.origins), ages, list(batch.triangles)],
    )
    axes = {"segment_id": ids, "origin": batch.origins, "age_months": ages}
    return replace(
        batch,
        valuations=tuple(rows["valuation_date"].unique().sort()),
        triangles={m: to_array(rows.filter(measure=m), "value", axes) for m in batch.triangles},
    )
