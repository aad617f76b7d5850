"""The synthetic insurer's files agree with each other. tests/test_docs.py closes its books."""

from datetime import date

import polars as pl
import pytest

from flows import ReservingError
from flows.demo.insurer import create_insurer, write_insurer
from flows.demo.insurer.claims import EntryType, Transaction
from flows.demo.insurer.lines import LINES
from flows.demo.insurer.truth import TRUTH_HEADERS, truth_row

TINY = 0.01


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_seed_alone_decides_the_files(tmp_path):
    for name, seed in (("first", 1), ("again", 1), ("other", 2)):
        write_insurer(tmp_path / name, seed, TINY)
    assert contents(tmp_path / "first") == contents(tmp_path / "again")
    assert contents(tmp_path / "first") != contents(tmp_path / "other")


def test_the_extracts_add_up_to_the_ledger_and_hold_late_postings(tmp_path):
    write_insurer(tmp_path, 1, 0.05)
    extracts = [pl.read_csv(path) for path in sorted(tmp_path.glob("claims_*.csv"))]
    ledgers = pl.read_csv(tmp_path / "ledger.csv").partition_by("valuation_date")
    assert len(extracts) == len(ledgers) == 5
    for count, ledger in enumerate(ledgers, 1):
        reported = pl.concat(extracts[:count]).group_by("LOB").agg(pl.sum("Amount"))
        balances = ledger.select("line", pl.col("paid") + pl.col("case"))
        assert dict(reported.rows()) == pytest.approx(dict(balances.rows()), abs=0.01)
    assert pl.concat(extracts[1:])["Transaction Date"].min() < "2025-01-01"


def test_the_truth_cedes_the_layer_and_then_a_quarter_of_the_rest():
    (line,) = (each for each in LINES if each.name == "liability")
    past, close, future = date(2024, 6, 1), date(2024, 12, 31), date(2026, 6, 1)
    claim = ("C1", "Mutual", "TX", "liability", "", "USD", past, past)
    transactions = [
        Transaction(*claim, past, EntryType.LOSS, 600_000, past),
        Transaction(*claim, future, EntryType.LOSS, 2_400_000, future),
        Transaction(*claim, future, EntryType.EXPENSE, 100_000, future),
    ]
    truth = dict(zip(TRUTH_HEADERS, truth_row(line, transactions, close), strict=True))
    # The claim uses up 2m over 500,000, of which 100,000 has been recovered. That leaves 600,000.
    assert (truth["unpaid"], truth["ceded_in_excess"]) == (2_500_000, 1_900_000)
    assert truth["ceded"] == 1_900_000 + 600_000 / 4


def test_it_writes_over_nothing(tmp_path):
    (own := tmp_path / "ledger.csv").write_text("mine")
    for taken in (tmp_path, own):
        with pytest.raises(ReservingError, match="new or empty folder"):
            create_insurer(taken)
    assert contents(tmp_path) == {"ledger.csv": b"mine"}
