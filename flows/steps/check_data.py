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
        run.session.stage("reconciliations", settings.ledger.model_dump())
        run.insert("findings", run_checks(run.session, settings.checks.blocking))
        run.session.execute(
            """
            create or replace temp table valuations as
            select * exclude (has_basis, is_derived)
            from valuations join segment_choices using (segment_id)
            """
        )
    run.keep_staged("valuations")
    run.keep_staged("origins")
    run.keep_staged("reconciliations")


def _segment_choices(run: Run, settings: Settings, structure: Structure) -> pl.DataFrame:
    rows, valued, reporting = [], batches.valuation_dates(run.session), settings.currency.reporting
    for segment_id, segment in batches.segments(run.session).items():
        own = Choices.of(settings, segment, valued[segment_id])
        currency = structure.currencies.get(segment.key, reporting)
        whole = structure.wholes.get(segment.key)
        rates = settings.read_rates.get(currency or "", {})
        rows.append(
            {
                "segment_id": segment_id,
                "amount_unit": own.amount_unit,
                "in_total": segment.key in structure.in_totals,
                "whole_id": structure.ids[whole] if whole else None,
                "currency": currency,
                "total_currency": reporting or currency,
                "exchange_rate": 1.0
                if reporting in (None, currency)
                else rates.get(valued[segment_id]),
                "has_basis": "basis" in own.section(ValuationSettings).model_fields_set,
                "is_derived": segment.key in structure.recipes,
            }
        )
    types = {"currency": pl.String, "total_currency": pl.String, "exchange_rate": pl.Float64}
    types["whole_id"] = pl.Int32
    return pl.DataFrame(rows, schema_overrides=types, infer_schema_length=None)
