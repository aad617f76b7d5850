"""Runs the checks on the staged cells, and records what the run saw."""

import polars as pl

from flows.settings.choices import Choices
from flows.settings.model import Settings
from flows.settings.sections import ValuationSettings
from flows.valuation.structure.counting import Structure
from warehouse import batches
from warehouse.checks import run_checks
from warehouse.runs import Run


def check_data(run: Run, settings: Settings, structure: Structure) -> None:
    with run.session.registered("segment_choices", _segment_choices(run, settings, structure)):
        run.insert("findings", run_checks(run.session, settings.checks.blocking))
        run.session.execute(
            """
            create or replace temp table valuations as
            select * exclude (has_basis) from valuations join segment_choices using (segment_id)
            """
        )
    run.keep_staged("valuations")
    run.keep_staged("origins")


def _segment_choices(run: Run, settings: Settings, structure: Structure) -> pl.DataFrame:
    rows, valued = [], batches.valuation_dates(run.session)
    for segment_id, segment in batches.segments(run.session).items():
        own = Choices.of(settings, segment, valued[segment_id])
        has_basis = "basis" in own.section(ValuationSettings).model_fields_set
        rows.append((segment_id, own.amount_unit, segment.key in structure.in_totals, has_basis))
    return pl.DataFrame(rows, ["segment_id", "amount_unit", "in_total", "has_basis"], orient="row")
