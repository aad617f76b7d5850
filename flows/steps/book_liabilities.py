"""Stores the margins, the allocation, the roll-forward and the development of the liability."""

import polars as pl

from analytics.arrays import floats
from analytics.scoring import probability_at_most
from flows.settings.model import Settings
from flows.steps.relate_segments import stored_headlines
from flows.valuation.booking.allocating import allocate
from flows.valuation.booking.carrying import carry, lapsed_margins
from flows.valuation.booking.gaps import booking_findings, unlike_currencies
from flows.valuation.structure.counting import Structure
from warehouse.batches import segments
from warehouse.records.results import Results
from warehouse.runs import Run
from warehouse.sql_files import sql_file
from warehouse.views import publish_dimensions


def carry_margins(run: Run, settings: Settings, structure: Structure) -> None:
    if not settings.carried:
        return
    estimates = run.session.frame(sql_file("staging", "estimates").text, {"run_id": run.run_id})
    known = [each.key for each in segments(run.session).values()]
    for margin in carry(settings.carried, structure, known, estimates):
        run.insert(
            "margins",
            margin.origins.with_columns(number=margin.number, reason=pl.lit(margin.reason)),
        )
        run.store(Results(margin.findings))
    for each in stored_headlines(run).values():
        if each.margin and each.comparable_reserve is not None:
            sample = floats(run.samples([each.set_id])[each.set_id])
            run.session.execute(
                "update results.summaries set carried_probability = ? "
                "where run_id = ? and segment_id = ?",
                [
                    probability_at_most(sample, each.comparable_reserve + each.margin),
                    run.run_id,
                    each.segment_id,
                ],
            )


def book_liabilities(run: Run, settings: Settings, structure: Structure) -> None:
    session, own = run.session, {"run_id": run.run_id}
    run.keep_segments()
    session.execute(
        "create or replace temp table booked as "
        f"select * exclude (run_id, amount_unit) from history.liabilities "
        f"where run_id = {run.run_id:d}"
    )
    for name in ("closes", "earlier_closes"):
        session.stage(name)
    earlier = session.scalar("select list(distinct earlier_run_id) from earlier_closes")
    out = Results()
    if earlier:
        session.stage("earlier_booked", {"run_ids": earlier})
        session.insert_staged("results.roll_forward", "roll_forward", own)
        out.report(lapsed_margins(session.frame(sql_file("staging", "lapsed_margins").text, own)))
    else:  # an empty table is far quicker to make this way
        session.execute(
            "create or replace temp table earlier_booked as select *, '' as period, 0 as whole_id, "
            "0 as earlier_run_id, 1 as amount_unit, 1 as revaluation, valuation_date as closed_on "
            "from booked limit 0"
        )
    session.insert_staged("results.claims_development", "claims_development", own)
    out.report(booking_findings(session.frame(sql_file("staging", "booking_gaps").text, own)))
    codes = session.rows("select distinct currency from booked where currency is not null")
    out.report(unlike_currencies([code for (code,) in codes]))
    if settings.allocations:
        known = [each.key for each in segments(session).values()]
        rows, findings = allocate(settings, structure, known, session.frame("from booked"))
        texts = {name: pl.List(pl.String) for name in ("dimensions", "cell")}
        if rows:
            run.insert("allocated", pl.DataFrame(rows, schema_overrides=texts).fill_nan(None))
            publish_dimensions(session)
        out.report(findings)
    run.store(out)
