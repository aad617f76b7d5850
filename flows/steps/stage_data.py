"""Stages the cells that a run may see."""

from datetime import date

from warehouse import batches
from warehouse.errors import ReservingError
from warehouse.runs import Run


def stage_data(run: Run, as_of: date | None) -> None:
    batches.stage(run.session, as_of)
    known = """
        select exists (from cells) or exists (
            from core.standing_claims
            join core.segments using (segment_id)
            join cutoffs using (dataset)
            where coalesce(valuation_date, origin_date, cutoff) <= cutoff
        )
    """
    if not run.session.scalar(known):
        raise ReservingError(
            f"No losses are known on or before {as_of}. Give a later --as-of date."
            if as_of and run.session.scalar("select count(*) from core.standing_loads")
            else (
                "There are no losses to value. Run `reserving load FILE`, or list sources in "
                "reserving.toml."
            )
        )
