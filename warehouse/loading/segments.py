"""Gives each segment its id, the first time that it is seen."""

import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import GRAIN_NAMES, GRAIN_PLURALS
from warehouse.reading.naming.labels import folded
from warehouse.session import Session


def as_stored(session: Session, dataset: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Spell companies and lines as the dataset already does, so that AUTO continues Auto."""
    for field in ("company", "line"):
        stored = session.rows(
            f"select distinct {field} from core.segments where dataset = ?", [dataset]
        )
        spellings = {folded(name): name for (name,) in stored}
        changes = {
            label: spelling
            for label in (rows[field].unique() if spellings else ())
            if (spelling := spellings.get(folded(label), label)) != label
        }
        rows = rows.with_columns(pl.col(field).replace(changes)) if changes else rows
    return rows


def register(
    session: Session, dataset: str, rows: pl.DataFrame, place: str, *, is_schedule_p: bool
) -> pl.DataFrame:
    """Return each company and line of `rows` with its segment id, and record its name and grain."""
    seen = rows.group_by("company", "line").agg(
        pl.col("company_name").max(), pl.col("origin_months").first()
    )
    with session.registered("seen", seen):
        clashes = session.rows(
            """
            select company, line, seen.origin_months, stored.origin_months
            from seen join core.segments as stored using (company, line)
            where dataset = ? and seen.origin_months <> stored.origin_months
                and segment_id in (select segment_id from core.standing_cells)
            order by all limit 1
            """,
            [dataset],
        )
        for company, line, now, before in clashes:
            raise ReservingError(
                f"{place}: the origins of {company}/{line} are {GRAIN_PLURALS[now]} here, but "
                f"{GRAIN_PLURALS[before]} in the warehouse. Load the file under another --dataset, "
                f"or `reserving unload` the earlier one; claims can take "
                f"--grain {GRAIN_NAMES[before]}."
            )
        session.execute(
            """
            update core.segments
            set origin_months = seen.origin_months,
                is_schedule_p = if(
                    segment_id in (select segment_id from core.standing_cells), is_schedule_p, ?
                )
            from seen
            where dataset = ? and (segments.company, segments.line) = (seen.company, seen.line)
            """,
            [is_schedule_p, dataset],
        )
        session.execute(  # a company has one name, whichever of its lines the file holds
            """
            update core.segments set company_name = named.company_name
            from (select company, max(company_name) as company_name from seen group by all) as named
            where dataset = ? and segments.company = named.company
                and named.company_name is not null
            """,
            [dataset],
        )
        session.execute(
            """
            insert into core.segments
            select
                (select coalesce(max(segment_id), 0) from core.segments)
                    + row_number() over (order by company, line),
                $dataset, company, coalesce(company_name, company), line, origin_months,
                $is_schedule_p
            from seen
            anti join (from core.segments where dataset = $dataset) using (company, line)
            """,
            {"dataset": dataset, "is_schedule_p": is_schedule_p},
        )
        return session.frame(
            "select company, line, segment_id from core.segments semi join seen using (company, "
            "line) where dataset = ?",
            [dataset],
        )
