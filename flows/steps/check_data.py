"""Runs the checks on the staged cells, and records what the run saw."""

import polars as pl

from flows.settings.choices import Choices
from flows.settings.model import Settings
from flows.valuation.structure.counting import Structure
from warehouse import batches
from warehouse.checks import run_checks
from warehouse.runs import Run


def check_data(run: Run, settings: Settings, structure: Structure) -> None:
    run.insert("findings", run_checks(run.session, settings.checks.blocking))
    _stage_units(run, settings, structure)
    run.keep_staged("valuations")
    run.keep_staged("origins")


def _stage_units(run: Run, settings: Settings, structure: Structure) -> None:
    units = [
        (
            key,
            Choices.of(settings, each).amount_unit,
            each.key in structure.in_totals,
        )
        for key, each in batches.segments(run.session).items()
    ]
    names = ["segment_id", "amount_unit", "in_total"]
    with run.session.registered("units", pl.DataFrame(units, names, orient="row")):
        run.session.execute(
            "create or replace temp table valuations as "
            "from valuations join units using (segment_id)"
        )
