"""Stages the cells that a run may see, and runs the checks on them."""

from datetime import date

import polars as pl

from flows.settings.model import Settings
from warehouse import batches
from warehouse.checks import run_checks
from warehouse.errors import ReservingError
from warehouse.runs import Run


def check_data(run: Run, settings: Settings, as_of: date | None) -> None:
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
    run.insert("findings", run_checks(run.session, settings.checks.blocking))
    _stage_units(run, settings)
    run.keep_staged("valuations")
    run.keep_staged("origins")


def _stage_units(run: Run, settings: Settings) -> None:
    units = [
        (key, settings.for_segment(*each.key).amount_unit(is_schedule_p=each.is_schedule_p))
        for key, each in batches.segments(run.session).items()
    ]
    with run.session.registered(
        "units", pl.DataFrame(units, ["segment_id", "amount_unit"], orient="row")
    ):
        run.session.execute(
            "create or replace temp table valuations as "
            "from valuations join units using (segment_id)"
        )
