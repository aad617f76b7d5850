"""Works out a Schedule P line's development pattern, for use as a benchmark."""

from datetime import date

import polars as pl

from warehouse.bundled import STATEMENT_DATE, bundled_table
from warehouse.errors import ReservingError, suggestion
from warehouse.records.measures import LOSSES

STATEMENT_YEARS = 10


def industry_pattern(line: str, as_of: date | None) -> dict[str, dict[int, float]]:
    """Return the factors to ultimate, by measure and age, in the last statement known at a date.

    They are all companies' volume-weighted factors. Booked losses at the last age give the tail.
    """
    known = min(as_of or STATEMENT_DATE, STATEMENT_DATE)
    year = known.year if (known.month, known.day) == (12, 31) else known.year - 1
    table, age, origin = bundled_table(), pl.col("age_months"), pl.col("origin_year")
    if line not in (lines := set(table["line"])):
        raise ReservingError(f'benchmark.line: "{line}" is no line. {suggestion(line, lines)}')
    cells = table.filter(origin > year - STATEMENT_YEARS, origin + age // 12 - 1 <= year, line=line)
    later = cells.with_columns(age - 12)
    pairs = cells.join(later, on=["company", "origin_year", "age_months"], suffix="_later")
    if pairs.is_empty():
        raise ReservingError(f"benchmark.line: Schedule P has no factors by {year}. Give a file.")
    last = cells.filter(age == age.max())
    sums = pairs.group_by(age).agg(pl.col(f"^({'|'.join(LOSSES)})(_later)?$").sum()).sort(age)
    ages, found = [*sums["age_months"], last["age_months"][0]], {}
    for measure in LOSSES:
        tail = float(last["booked"].sum()) / float(last[measure].sum())
        factors = pl.Series([*(sums[f"{measure}_later"] / sums[measure]), tail])
        found[measure] = dict(zip(ages, factors.cum_prod(reverse=True), strict=True))
    return found
