"""Reads the benchmark patterns that the selections name into the settings that a run stores."""

from datetime import date
from pathlib import Path

import polars as pl

from flows.settings.model import Settings
from warehouse.bundled import STATEMENT_DATE, bundled_table
from warehouse.errors import ReservingError, suggestion
from warehouse.reading.patterns import Patterns, read_patterns
from warehouse.records.batch import LOSSES


def read_benchmarks(database: Path, settings: Settings, as_of: date | None) -> Settings:
    known = min(as_of or STATEMENT_DATE, STATEMENT_DATE)
    year = known.year if (known.month, known.day) == (12, 31) else known.year - 1
    read = {
        source: read_patterns(database.parent, each.file)
        if each.file
        else _industry(str(each.line), year)
        for source, each in {each.source: each for each in settings.benchmarks}.items()
    }
    for each in settings.benchmarks:
        for pattern in read[each.source].values():
            age = min(pattern)
            if age < each.origin_months and 2 * age * pattern[age] < each.origin_months:
                raise ReservingError(
                    f"{each.source} has {1 / pattern[age]:.0%} developed at age {age}, before that "
                    f"much of a {each.origin_months}-month origin has occurred. Give its ages in "
                    "months, or set benchmark.origin_months."
                )
    return settings.model_copy(update={"read_patterns": read})


def _industry(line: str, year: int) -> Patterns:
    """All companies' volume-weighted factors in a year's statement; booked losses give the tail."""
    table, age = bundled_table(), pl.col("age_months")
    if line not in (lines := set(table["line"])):
        raise ReservingError(f'benchmark.line: "{line}" is no line. {suggestion(line, lines)}')
    origin = pl.col("origin_year")
    cells = table.filter(origin > year - 10, origin + age // 12 - 1 <= year, line=line)
    later = cells.with_columns(age - 12)
    pairs = cells.join(later, on=["company", "origin_year", "age_months"], suffix="_later")
    if pairs.is_empty():
        raise ReservingError(f"benchmark.line: Schedule P has no factors by {year}. Give a file.")
    last = cells.filter(age == age.max())
    sums = pairs.group_by(age).agg(pl.col(f"^({'|'.join(LOSSES)})(_later)?$").sum()).sort(age)
    found = {}
    for measure in LOSSES:
        tail = float(last["booked"].sum()) / float(last[measure].sum())
        factors = pl.Series([*(sums[f"{measure}_later"] / sums[measure]), tail])
        ages = [*sums["age_months"], last["age_months"][0]]
        found[measure] = dict(zip(ages, factors.cum_prod(reverse=True), strict=True))
    return found
