"""What the synthetic insurer's finance team knows at a close: premium, and the ledger."""

import math
from collections.abc import Iterator, Sequence
from datetime import date

from flows.demo.insurer.claims import UNPAID_SHARE, EntryType, Transaction
from flows.demo.insurer.lines import BASE_YEAR, INFLATION, PLACES, BusinessLine

PREMIUM_HEADERS = ("LOB", "Legal Entity", "State", "Currency", "Accident Year", "Earned Premium")
LEDGER_HEADERS = ("valuation_date", "line", "currency", "paid", "case")
PLANNED_LOSS_RATIO = 0.65
MEAN_LARGE_CLAIM = 520_000  # of the limited Pareto that `claims` draws from


def premium_rows(line: BusinessLine, valued: date, scale: float) -> Iterator[list[object]]:
    """Yield the premium earned to date. Its price foresees no catastrophe and no shock."""
    severity = line.severity + line.large_share * MEAN_LARGE_CLAIM
    cost = severity * ((1 - UNPAID_SHARE) * (1 - line.salvage) + line.expense)
    cost_when_paid = cost * (1 + INFLATION) ** (line.report_years + line.settle_years)
    now = valued.year + valued.month / 12
    for year in range(int(line.start), min(valued.year + 1, math.ceil(line.end))):
        years_earned = min(year + 1, line.end, now) - max(year, line.start)
        claims = scale * years_earned * line.frequency(year + 0.5)
        prices = (1 + INFLATION) ** (year + 0.5 - BASE_YEAR)
        premium = claims * cost_when_paid * prices / PLANNED_LOSS_RATIO
        for place, share in PLACES[line.currency].items():
            yield [
                line.name,
                place.entity,
                place.state,
                line.currency,
                year,
                round(premium * share),
            ]


def ledger_row(
    line: BusinessLine, transactions: Sequence[Transaction], valued: date
) -> list[object]:
    """Return a line's case reserves, and its paid to date with ALAE and net of salvage."""
    posted = [each for each in transactions if each.posted <= valued]
    paid = sum(each.amount for each in posted if each.kind is not EntryType.RESERVE)
    case = sum(each.amount for each in posted if each.kind is EntryType.RESERVE)
    return [valued, line.name, line.currency, round(paid, 2), round(case, 2)]
