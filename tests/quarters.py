"""What the tests of valuations inside the year share."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from tests.books import month_end
from tests.support import DATA, ROOT

BOOKS, CYCLE = DATA / "books", ROOT / "docs" / "tutorial"
DATES = [date(2024, 12, 31), *(month_end(12 * 2025 + month) for month in (2, 5, 8, 11))]
DECEMBER, MARCH, JUNE = DATES[:3]
QUICK = {"lognormal__forms": ["normal"]}


def transactions(book, line, valued):
    """Two claims a month. Each is paid, and reserved for, as the lags foretell."""
    rows, now = [], 12 * valued.year + valued.month
    monthly = replace(book, origin_months=1)
    for start in monthly.starts(valued):
        values = monthly.history(start, now - start)
        paid, reported = (np.diff(values[name], prepend=0) / 2 for name in ("paid", "reported"))
        for claim in "ab":
            for age in range(now - start):
                day = month_end(start + age)
                rows.append(
                    (line, f"{start}{claim}", month_end(start), day, paid[age], reported[age])
                )
    names = ["line", "claim_id", "accident_date", "transaction_date", "paid", "reported"]
    return pl.DataFrame(rows, names, orient="row")
