"""Stores what describes a load's claims and segments: kept columns and currencies."""

import polars as pl

from warehouse.errors import ReservingError
from warehouse.loading.segments import as_stored
from warehouse.loading.summary import Remarks
from warehouse.reading.naming.labels import UNLABELLED, folded
from warehouse.reading.naming.listing import KEPT
from warehouse.reading.options import SPLIT, LoadOptions
from warehouse.reading.source import Reading
from warehouse.session import Session
from warehouse.sql_files import sql_file


def store_claim_labels(
    session: Session, load_id: int, rows: pl.DataFrame, remarks: Remarks
) -> None:
    """Store each value that a claim has in each kept column. `rows` have their segment ids."""
    kept = [name for name in rows.columns if name.startswith(KEPT)]
    names = [name.removeprefix(KEPT) for name in kept]
    if lacking := session.rows(
        "select distinct name from core.claim_labels anti join core.unseen_loads using (load_id) "
        "where list_contains(?, segment_id) and not list_contains(?::varchar[], name) order by 1",
        [rows["segment_id"].unique().to_list(), names],
    ):
        remarks.warn(
            f"Earlier loads kept {', '.join(name for (name,) in lacking)}, and this one does not, "
            "so its new claims cannot be cut by that. Load it again with the same --keep."
        )
    if not kept:
        return
    places = {f"value_{at}": name for at, name in enumerate(kept)}
    given = rows.select("segment_id", "claim_id", "dated", **places).with_row_index("place")
    with session.registered("kept", given):
        session.execute(
            f"""
            insert into core.claim_labels
            select
                $load_id, segment_id, claim_id, unnest($names),
                unnest([{", ".join(f"coalesce({each}::varchar, '')" for each in places)}]),
                first_date, last_date, last_place
            from (
                select
                    * exclude (dated, place),
                    min(dated) as first_date, max(dated) as last_date, max(place) as last_place
                from kept group by all
            )
            """,
            {"load_id": load_id, "names": names},
        )
    remarks.facts.append(f"kept: {', '.join(names)}")
    changes = session.rows(sql_file("staging", "relabelled_claims").text, {"load_id": load_id})
    for name, count, claim in changes:
        remarks.note(
            f"The {name} of {count:,} claims changes, such as that of {claim}. A cut takes each "
            "claim whole, by its latest value."
        )


def store_cell_parts(session: Session, load_id: int, read: Reading, remarks: Remarks) -> None:
    if read.parts is None or read.parts.is_empty():
        return
    with session.registered("parts", as_stored(session, read.dataset, read.parts)):
        session.execute(
            """
            insert into core.cell_parts
            select ?, segment_id, measure, make_date(start // 12, start % 12 + 1, 1), age_months,
                labels, value
            from parts join core.segments using (company, line) where dataset = ?
            """,
            [load_id, read.dataset],
        )
        names = session.scalar("select json_keys(labels) from parts limit 1")
    remarks.facts.append(f"kept: {', '.join(names)}")


def store_currencies(
    session: Session, load_id: int, read: Reading, options: LoadOptions, name: str, remarks: Remarks
) -> None:
    """Record the currency of each segment that the load touched. It may not contradict another."""
    given = options.currency if options.currency != SPLIT else None
    if not given and not read.currencies:
        return
    by_names = {
        tuple(folded(each or UNLABELLED) for each in names): code
        for names, code in read.currencies.items()
    }
    touched = session.rows(
        """
        select segment_id, company, line, currency
        from core.segments
        left join core.standing_currencies using (segment_id)
        where segment_id in (
            select segment_id from arrived
            union select segment_id from core.claim_spans where load_id = ?
        )
        order by all
        """,
        [load_id],
    )
    codes = set[str]()
    for segment_id, company, line, stored in touched:
        if not (code := given or by_names.get((folded(company), folded(line)))):
            continue
        if stored not in (None, code):
            raise ReservingError(
                f"{name}: {company}/{line} is in {code} here, but in {stored} in the warehouse. "
                "Load it under another --line, or `reserving unload` the earlier loads."
            )
        session.execute("insert into core.currencies values (?, ?, ?)", [load_id, segment_id, code])
        codes.add(code)
    if len(codes) > 1:
        remarks.note(
            "The control totals add unlike currencies, so use them only to check the file."
        )
    remarks.facts += [f"currency: {', '.join(sorted(codes))}"] * bool(codes)
