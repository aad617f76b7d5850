"""Finds what a load takes away: paid losses, origins or claims. A refresh repeats the warnings."""

from warehouse.loading.summary import figure
from warehouse.periods import origin_label
from warehouse.session import Session
from warehouse.sql_files import sql_file

GREATEST_FALL = 0.03  # of a segment's paid to date, that recoveries or corrections may explain
MOST_WARNINGS = 8  # that a load prints; mart.loads has them all
MOST_NAMED = 4


def stage_claims_before(session: Session, load_id: int, ids: list[int]) -> bool:
    """Keep the segments' claims as they stand before a listing, and say whether there are any."""
    session.execute(
        """
        create or replace temp table claims_before as
        select segment_id, claim_id, max(origin_date) as origin_date
        from core.claims_after($load_id) where list_contains($ids, segment_id) group by all
        """,
        {"load_id": load_id, "ids": ids},
    )
    return bool(session.scalar("select count(*) from claims_before"))


def record_vanished_claims(session: Session, load_id: int, *, has_ids: bool) -> None:
    """Claims that have no ids cannot be followed from one listing to the next, only counted."""
    query = sql_file("staging", "vanished_claims").text
    for key, months, before, after, vanished, years in session.rows(query, {"load_id": load_id}):
        if (count := len(vanished) if has_ids else before - after) > 0:
            named = f" ({_some(vanished)})" if has_ids else ""
            message = f"It removed {count:,} of the {before:,} claims{named}."
            if years:
                origins = _some([origin_label(origin, months) for origin in years])
                message += f" These origins have no claim left: {origins}."
            _record(session, load_id, key, message, None)


def record_falls_in_paid(session: Session, load_id: int) -> None:
    query = sql_file("staging", "paid_to_date").text
    for key, months, before, after, emptied in session.rows(query, {"load_id": load_id}):
        sentences = []
        if after < (1 - GREATEST_FALL) * before and before > 0:
            sentences.append(f"It lowered paid to date from {figure(before)} to {figure(after)}.")
        if emptied:
            origins = _some([origin_label(origin, months) for origin in emptied])
            sentences.append(f"It set the losses of these origins to zero: {origins}.")
        if sentences:
            _record(session, load_id, key, " ".join(sentences), max(before - after, 0) or None)


def warnings_of(session: Session, load_id: int) -> list[str]:
    """Return a line for each segment that the load has shrunk, the greatest fall first."""
    found = session.rows(
        """
        select company || '/' || line,
            string_agg(message, ' ' order by fall_in_paid nulls last, message)
        from core.load_warnings join core.segments using (segment_id)
        where load_id = ? group by segment_id, company, line
        order by max(fall_in_paid) desc nulls last, 1
        """,
        [load_id],
    )
    lines = [f"{name}: {message}" for name, message in found[:MOST_WARNINGS]]
    if more := len(found) - len(lines):
        lines.append(f"It shrank {more:,} more segments; mart.loads has the warnings.")
    return [*lines, f"If that is not meant, run `reserving unload {load_id}`."] if lines else []


def moved_valuations(session: Session, load_id: int, *, was_added: bool) -> list[str]:
    """Return a warning if the load has changed the totals of a valuation that was stored."""
    moved = session.rows(sql_file("staging", "moved_valuations").text)
    if not moved:
        return []
    changes = [
        f"at {day}, paid by {figure(paid)} and case reserves by {figure(case)}"
        for day, paid, case in moved[:MOST_NAMED]
    ]
    more = f"; and at {len(moved) - MOST_NAMED} earlier dates" if len(moved) > MOST_NAMED else ""
    cure = (
        "If the file corrects nothing, and differs only by late postings, run "
        f"`reserving unload {load_id}` and load it with --overlap add."
    )
    return [
        f"It changes valuations that were stored: {'; '.join(changes)}{more}. They no longer tie "
        "to a ledger that was closed on the earlier figures." + f" {cure}" * (not was_added)
    ]


def _record(
    session: Session, load_id: int, segment_id: int, message: str, fall: float | None
) -> None:
    session.execute(
        "insert into core.load_warnings values (?, ?, ?, ?)", [load_id, segment_id, message, fall]
    )


def _some(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more
