"""A small synthetic insurer, whose every transaction is known, as its extracts would show it."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

START, STORM = date(2019, 1, 1), date(2024, 11, 2)
COLUMNS = [
    "Claim",
    "Line",
    "Region",
    "Event",
    "Ccy",
    "Loss Date",
    "Transaction Date",
    "Type",
    "Amount",
]
LINES = {"home": ("GBP", 90), "motor": ("EUR", 300)}  # the currency, and the mean days to settle
KEEP = ["Region", "Event"]


@dataclass(frozen=True)
class Insurer:
    seed: int = 0
    claims_a_year: int = 150

    @cached_property
    def transactions(self):
        """Every transaction until each claim closes, with the day on which it was posted."""
        rng, rows = np.random.default_rng(self.seed), []
        for line, (currency, days) in LINES.items():
            losses = [
                (START + timedelta(int(each)), "")
                for each in rng.integers(0, 2557, 7 * self.claims_a_year)
            ]
            losses += [
                (STORM + timedelta(int(each)), "Storm")
                for each in rng.integers(0, 3, 200 * (line == "home"))
            ]
            for number, (lost, event) in enumerate(losses):
                size, guess = (
                    round(each, 2) for each in 5000 * rng.lognormal(0, 0.5) * np.array([1, 0.9])
                )
                opens = lost + timedelta(int(rng.exponential(days / 4)))
                closes = opens + timedelta(1 + int(rng.exponential(days)))
                moves = [
                    (opens, "Reserve", guess),
                    (closes, "Reserve", -guess),
                    (closes, "Indemnity paid", size),
                    (closes, "Legal fees", round(size * rng.uniform(0.05, 0.15), 2)),
                    (
                        closes + timedelta(int(rng.exponential(120))),
                        "Salvage",
                        round(size * rng.uniform(0, 0.3), 2),
                    ),
                ]
                names = (
                    f"{line}-{number}",
                    line,
                    rng.choice(["North", "South"]),
                    event,
                    currency,
                    lost,
                )
                for day, kind, amount in moves:
                    is_late = kind == "Legal fees" and rng.random() < 0.05
                    rows.append((*names, day, kind, amount, day + timedelta(40 * is_late)))
        amount, kind = pl.col("Amount"), pl.col("Type")
        return pl.DataFrame(rows, [*COLUMNS, "posted"], orient="row").with_columns(
            paid=pl.when(kind == "Salvage")
            .then(-amount)
            .when(kind != "Reserve")
            .then(amount)
            .otherwise(0),
            case=pl.when(kind == "Reserve").then(amount).otherwise(0),
        )

    def posted(self, to, since=date.min):
        return self.transactions.filter(pl.col("posted") > since, pl.col("posted") <= to)

    def extract(self, to, since=date.min):
        return self.posted(to, since).sort("Transaction Date").select(COLUMNS).write_csv()

    def ledger(self, *dates):
        sums = (
            self.posted(day)
            .group_by("Line")
            .agg(pl.sum("paid", "case").round(2))
            .with_columns(date=day)
            for day in dates
        )
        return pl.concat(sums).sort("date", "Line")

    def premium(self, to):
        """Earned to date, of which the north has three quarters."""
        rows = [
            (
                line,
                region,
                year,
                share * 8000 * self.claims_a_year * (to.month / 12 if year == to.year else 1),
            )
            for line in LINES
            for region, share in (("North", 0.75), ("South", 0.25))
            for year in range(START.year, to.year + 1)
        ]
        return pl.DataFrame(
            rows, ["Line", "Region", "Accident Year", "Earned Premium"], orient="row"
        ).write_csv()

    def unpaid(self, day, *conditions):
        return self.transactions.filter(
            pl.col("posted") > day, pl.col("Loss Date") <= day, *conditions
        )["paid"].sum()
