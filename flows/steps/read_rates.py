"""Reads the curves and the exchange rates that the settings name."""

from pathlib import Path

from flows.settings.model import Settings
from warehouse.reading.curves import read_curves
from warehouse.reading.exchange_rates import read_exchange_rates
from warehouse.records.curves import CurveFile


def read_rates(database: Path, settings: Settings) -> dict[str, CurveFile]:
    return {name: read_curves(database.parent, name) for name in settings.curve_files}


def with_exchange_rates(database: Path, settings: Settings) -> Settings:
    """Put the rates into the settings that a run stores, so that a replay has the same ones."""
    if not (name := settings.currency.rates):
        return settings
    return settings.model_copy(update={"read_rates": read_exchange_rates(database.parent, name)})
