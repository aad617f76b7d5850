"""Reads the benchmark patterns and the price indices into the settings that a run stores."""

from datetime import date
from pathlib import Path

from flows.settings.model import Settings
from flows.valuation.development.benchmarks import refuse_if_too_fast
from flows.valuation.development.industry_pattern import industry_pattern
from warehouse.reading.patterns import read_patterns
from warehouse.reading.price_index import read_price_index


def read_benchmarks(database: Path, settings: Settings, as_of: date | None) -> Settings:
    benchmarks = settings.benchmarks(as_of)
    read = {
        source: read_patterns(database.parent, each.file)
        if each.file
        else industry_pattern(str(each.line), as_of)
        for source, each in {each.source: each for each in benchmarks}.items()
    }
    for each in benchmarks:
        for pattern in read[each.source].values():
            refuse_if_too_fast(each, pattern)
    indices = {name: read_price_index(database.parent, name) for name in settings.index_files}
    return settings.model_copy(update={"read_patterns": read, "read_indices": indices})
