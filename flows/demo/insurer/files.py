"""Writes the synthetic insurer's files, as its claims system and finance team would send them."""

import csv
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise
from operator import attrgetter
from pathlib import Path

from flows.demo.insurer.accounts import LEDGER_HEADERS, PREMIUM_HEADERS, ledger_row, premium_rows
from flows.demo.insurer.claims import simulate
from flows.demo.insurer.lines import LINES
from flows.demo.insurer.truth import TRUTH_HEADERS, truth_row

DOLLARS_PER_EURO = {
    date(2024, 12, 31): 1.04,
    date(2025, 3, 31): 1.08,
    date(2025, 6, 30): 1.17,
    date(2025, 9, 30): 1.16,
    date(2025, 12, 31): 1.18,
}
CLOSES = tuple(DOLLARS_PER_EURO)
INDEXED_YEARS = range(2008, 2026)
EXTRACT_FIELDS = {
    "Claim No": "claim",
    "Legal Entity": "entity",
    "State": "state",
    "LOB": "line",
    "Cat Code": "event",
    "Currency": "currency",
    "Loss Date": "occurred",
    "Report Date": "reported",
    "Transaction Date": "dated",
    "Transaction Type": "kind",
    "Amount": "amount",
}


def write_insurer(folder: Path, seed: int = 1, scale: float = 1.0) -> None:
    """Write the files of five closes. At a scale of 1 there are some 45,000 claims.

    The first extract has every transaction so far, and each later one has its quarter's postings.
    """
    folder.mkdir(parents=True, exist_ok=True)
    transactions = simulate(seed, scale)
    extract_row = attrgetter(*EXTRACT_FIELDS.values())
    for since, valued in pairwise((date.min, *CLOSES)):
        quarter = f"{valued.year}Q{valued.month // 3}"
        posted = (extract_row(each) for each in transactions if since < each.posted <= valued)
        _save(folder / f"claims_{quarter}.csv", EXTRACT_FIELDS, posted)
        premiums = (row for line in LINES for row in premium_rows(line, valued, scale))
        _save(folder / f"premium_{quarter}.csv", PREMIUM_HEADERS, premiums)

    books = {line: [each for each in transactions if each.line == line.name] for line in LINES}
    ledger = (ledger_row(line, books[line], valued) for valued in CLOSES for line in LINES)
    _save(folder / "ledger.csv", LEDGER_HEADERS, ledger)
    truth = (truth_row(line, books[line], valued) for valued in CLOSES for line in LINES)
    _save(folder / "truth.csv", TRUTH_HEADERS, truth)

    rates = ((valued, "EUR", rate) for valued, rate in DOLLARS_PER_EURO.items())
    _save(folder / "exchange_rates.csv", ("date", "currency", "rate"), rates)
    shocked = max(LINES, key=lambda line: line.shock)
    index = ((year, round(100 * shocked.prices(year + 0.5), 2)) for year in INDEXED_YEARS)
    _save(folder / "price_index.csv", ("year", "index"), index)


def _save(path: Path, headers: Iterable[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(headers)
        writer.writerows(rows)
