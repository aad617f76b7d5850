"""Records what a load saw that later valuations of its segments should be warned of."""

from warehouse.session import Session

MOST_NAMED = 5


def record_doubts(session: Session, load_id: int, policy_header: str | None) -> list[str]:
    """Return warnings for the load. `policy_header` heads origins that are not accident periods."""
    if policy_header:
        session.execute(
            """
            insert into core.load_doubts
            select distinct ?, segment_id, 'policy_year', ? from arrived
            """,
            [load_id, f'Its origins are headed "{policy_header}".'],
        )
    session.insert_staged("core.load_doubts", "unlike_units", {"load_id": load_id})
    found = session.rows(
        f"""
        select company || '/' || line || ': ' || message
        from core.load_doubts join core.segments using (segment_id)
        where load_id = ? and doubt = 'unlike_units' order by 1 limit {MOST_NAMED}
        """,
        [load_id],
    )
    return [message for (message,) in found]
