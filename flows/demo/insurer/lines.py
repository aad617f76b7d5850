"""The synthetic insurer's lines of business. A time is in years, so 2024.5 is 1 July 2024."""

import math
from dataclasses import dataclass
from typing import NamedTuple

BASE_YEAR = 2015  # of claim frequencies and prices
GROWTH = 0.03  # in the number of claims, each year
INFLATION = 0.03
SHOCK_START, SHOCK_YEARS = 2021, 3


class Place(NamedTuple):
    state: str
    entity: str


# Each place's share of the business that is written in a currency.
PLACES = {
    "USD": {Place("TX", "Mutual"): 0.5, Place("OH", "Mutual"): 0.2, Place("FL", "Specialty"): 0.3},
    "EUR": {Place("DE", "Europe"): 1.0},
}


class Catastrophe(NamedTuple):
    code: str
    time: float
    claims: int


class ExcessCover(NamedTuple):
    """An excess treaty, which covers loss and no expense."""

    retention: float
    limit: float

    def recovery(self, loss: float) -> float:
        return min(max(loss - self.retention, 0), self.limit)


@dataclass(frozen=True)
class BusinessLine:
    name: str
    claims: float  # in the base year
    severity: float  # the mean of an ordinary claim, at the base year's prices
    report_years: float  # the mean wait from a loss to its report
    settle_years: float  # the mean wait from report to closing, for a claim of the mean size
    severity_cv: float = 2.0
    start: float = BASE_YEAR
    end: float = 2026
    expense: float = 0.05  # ALAE over loss
    salvage: float = 0.0  # over loss
    large_share: float = 0.0  # of claims, whose sizes are Pareto
    adequacy: float = 0.8  # case reserves over what is left to pay
    strengthened: float = math.inf  # the time from which case reserves are set higher
    shock: float = 0.0  # extra inflation in each year of the shock
    catastrophes: tuple[Catastrophe, ...] = ()
    currency: str = "USD"
    per_claim: ExcessCover | None = None
    per_event: ExcessCover | None = None
    quota_share: float = 0.0  # of what the layers leave, expense included

    def frequency(self, time: float) -> float:
        """Return the yearly rate at which losses occur, catastrophes apart."""
        return self.claims * math.pow(1 + GROWTH, time - BASE_YEAR)

    def prices(self, time: float) -> float:
        """Return the level of the prices at which claims are paid, over the base year's."""
        shocked_years = min(max(time - SHOCK_START, 0), SHOCK_YEARS)
        return math.pow(1 + INFLATION, time - BASE_YEAR) * math.pow(1 + self.shock, shocked_years)


LINES = (
    BusinessLine(
        "property",
        claims=600,
        severity=16_000,
        report_years=0.06,
        settle_years=0.4,
        severity_cv=2.5,
        adequacy=0.95,
        catastrophes=(Catastrophe("CAT2008", 2020.65, 350), Catastrophe("CAT2410", 2024.77, 600)),
        per_event=ExcessCover(retention=5_000_000, limit=10_000_000),
    ),
    BusinessLine(
        "auto_damage",
        claims=1200,
        severity=4_500,
        report_years=0.02,
        settle_years=0.08,
        severity_cv=1,
        start=2020,
        expense=0,
        salvage=0.16,
        adequacy=1,
    ),
    BusinessLine(
        "auto_liability",
        claims=1200,
        severity=15_000,
        report_years=0.12,
        settle_years=1.7,
        expense=0.08,
        shock=0.07,
        strengthened=2024.6,
    ),
    BusinessLine(
        "liability",
        claims=450,
        severity=22_000,
        report_years=1.0,
        settle_years=2.8,
        expense=0.25,
        large_share=0.025,
        adequacy=0.75,
        per_claim=ExcessCover(retention=500_000, limit=2_000_000),
        quota_share=0.25,
    ),
    BusinessLine(
        "cyber", claims=70, severity=40_000, report_years=0.25, settle_years=1.0, start=2024.5
    ),
    BusinessLine(
        "run_off",
        claims=400,
        severity=24_000,
        report_years=0.15,
        settle_years=5.0,
        severity_cv=2.5,
        start=2008,
        end=2018,
        adequacy=0.85,
    ),
    BusinessLine(
        "euro_motor",
        claims=500,
        severity=9_000,
        report_years=0.1,
        settle_years=1.3,
        start=2017,
        currency="EUR",
    ),
)
