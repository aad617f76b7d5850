"""Reads the curves that the settings name."""

from pathlib import Path

from flows.settings.model import Settings
from warehouse.reading.curves import read_curves
from warehouse.records.curves import CurveFile


def read_rates(database: Path, settings: Settings) -> dict[str, CurveFile]:
    return {name: read_curves(database.parent, name) for name in settings.curve_files}
