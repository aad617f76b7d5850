"""Simulates each claim's transactions, from its report until its last salvage."""

import calendar
import math
from collections.abc import Iterator
from datetime import date, timedelta
from enum import StrEnum
from random import Random
from typing import NamedTuple

from flows.demo.insurer.lines import LINES, PLACES, BusinessLine

LARGE_THRESHOLD, LARGE_Q, LARGE_LIMIT = 200_000, 1.5, 5_000_000  # at the base year's prices
SLOWNESS = 0.12  # a claim's life grows with this power of its size
UNPAID_SHARE = 0.15  # of claims, which close with no loss payment
INTERIM_SHARE = 0.25  # of a loss, which is paid before the claim closes
SALVAGED_SHARE = 0.35  # of paid claims, in a line that has salvage
LATE_SHARE = 0.01  # of payments, which reach the ledger one to five months after their date
MISJUDGMENT = (-0.08, 0.4)  # the mean and deviation of the log of a first case reserve's error
STRENGTHENING = 1.25
SMALLEST_RESERVE = 100


class EntryType(StrEnum):
    LOSS = "Loss Payment"
    EXPENSE = "ALAE Payment"
    SALVAGE = "Salvage"
    RESERVE = "Loss Reserve Change"


class Transaction(NamedTuple):
    claim: str
    entity: str
    state: str
    line: str
    event: str
    currency: str
    occurred: date
    reported: date
    dated: date
    kind: EntryType
    amount: float
    posted: date  # when it reached the ledger, which no extract shows


class Movement(NamedTuple):
    time: float
    kind: EntryType
    amount: float


def simulate(seed: int, scale: float) -> list[Transaction]:
    """Return every transaction that there will ever be, in the order of posting."""
    rng = Random(seed)
    transactions: list[Transaction] = []
    for number, line in enumerate(LINES):
        for serial, (occurred, event) in enumerate(_losses(rng, line, scale)):
            transactions += _claim(rng, line, f"C{number}{serial:07}", occurred, event)
    return sorted(transactions, key=lambda each: each.posted)


def _losses(rng: Random, line: BusinessLine, scale: float) -> list[tuple[float, str]]:
    """Return the time of each loss, with its catastrophe's code or a blank."""
    losses = [
        (event.time, event.code)
        for event in line.catastrophes
        for _ in range(round(event.claims * scale))
    ]
    time = line.start
    while (time := time + rng.expovariate(scale * line.frequency(time))) < line.end:
        losses.append((time, ""))
    return losses


def _claim(
    rng: Random, line: BusinessLine, name: str, occurred: float, event: str
) -> Iterator[Transaction]:
    places = PLACES[line.currency]
    (place,) = rng.choices(list(places), list(places.values()))
    size = _size(rng, line)
    opened = occurred + rng.expovariate(1 / line.report_years)
    loss_date, report_date = _day(occurred), _day(opened)
    for time, kind, amount in _movements(rng, line, size, opened):
        is_late = kind is not EntryType.RESERVE and rng.random() < LATE_SHARE
        dated, delay = _day(time), rng.uniform(1, 5) / 12
        yield Transaction(
            claim=name,
            entity=place.entity,
            state=place.state,
            line=line.name,
            event=event,
            currency=line.currency,
            occurred=loss_date,
            reported=report_date,
            dated=dated,
            kind=kind,
            amount=round(amount, 2),
            posted=_day(time + delay) if is_late else dated,
        )


def _size(rng: Random, line: BusinessLine) -> float:
    """Draw a loss at the base year's prices: lognormal, or Pareto if it is a large one."""
    sigma = math.sqrt(math.log1p(line.severity_cv**2))
    ordinary = rng.lognormvariate(math.log(line.severity) - sigma**2 / 2, sigma)
    if rng.random() < line.large_share:
        return min(LARGE_THRESHOLD * rng.paretovariate(LARGE_Q), LARGE_LIMIT)
    return ordinary


def _movements(rng: Random, line: BusinessLine, size: float, opened: float) -> Iterator[Movement]:
    """Pay a claim, and reset its case reserve each year, at each payment and on strengthening.

    The first reserve's error fades as the claim nears its close.
    """
    life = rng.gammavariate(2, line.settle_years / 2) * (size / line.severity) ** SLOWNESS
    closed, first_error = opened + life, rng.lognormvariate(*MISJUDGMENT)
    shares_paid = {}
    if rng.random() > UNPAID_SHARE:
        shares_paid = {opened + life * rng.random(): INTERIM_SHARE, closed: 1 - INTERIM_SHARE}
    reviews = [opened + years for years in range(int(life) + 1)]
    if opened < line.strengthened < closed:
        reviews.append(line.strengthened)

    share_left, case = 1.0, 0.0
    for time in sorted({*reviews, *shares_paid, closed}):
        prices = line.prices(time)
        if time in shares_paid:
            share_left -= shares_paid[time]
            yield Movement(time, EntryType.LOSS, shares_paid[time] * size * prices)
        adequacy = line.adequacy * (STRENGTHENING if time >= line.strengthened else 1)
        error = first_error ** ((closed - time) / life)
        estimate = share_left * size * prices * adequacy * error
        new_case = 0 if time == closed else round(max(estimate, SMALLEST_RESERVE), 2)
        if new_case != case:
            yield Movement(time, EntryType.RESERVE, new_case - case)
        case = new_case

    if line.expense:
        time = opened + life * rng.random()
        expense = line.expense * size * line.prices(time) * rng.gammavariate(2, 0.5)
        yield Movement(time, EntryType.EXPENSE, expense)
    if line.salvage and shares_paid and rng.random() < SALVAGED_SHARE:
        salvage = line.salvage / SALVAGED_SHARE * size * line.prices(closed)
        yield Movement(closed + rng.gammavariate(2, 0.2), EntryType.SALVAGE, -salvage)


def _day(time: float) -> date:
    year = math.floor(time)
    days_in_year = 366 if calendar.isleap(year) else 365
    return date(year, 1, 1) + timedelta(days=int((time - year) * days_in_year))
