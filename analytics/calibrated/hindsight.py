"""Values the reference companies at past year ends, and finds how each valuation turned out.

    H1  outcome = paid since the valuation + today's estimate of the rest
        h = sqrt(the share of the expected payments that has fallen due, held to 0.3 to 1)

The label is that of docs/methods/calibrated.md. Only part of a recent valuation's error can have
shown, so the error is divided by h, the damping.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from analytics.arrays import Floats, Ints, at_latest_age, divide, floats, latest
from analytics.calibrated.book import Book
from analytics.calibrated.evidence import Evidence, Signals, gather
from analytics.calibrated.peers import patterns

YEARS = 10  # the most origins and ages in a replayed triangle, as in Schedule P

# These were chosen by judgment, with the Schedule P back-test in view.
FEWEST_YEARS = 5  # the fewest origins in a replayed triangle
EMERGED_YEARS = 3  # a valuation's error counts once it is this many years old
LEAST_EMERGED = 0.3  # H1: the least share that is taken to have fallen due


@dataclass(frozen=True)
class Reference:
    """Holds annual triangles, (segments, years, ages). Years count from the first origin."""

    triangles: Mapping[str, Floats]
    premium: Floats | None  # (segments, years)
    lines: Ints
    companies: Ints
    _replays: dict[tuple[int, int], Evidence] = field(default_factory=dict, init=False)

    def book(self, line: int, year: int, known_at: int) -> Book:
        """Return a line's ten latest origins at the end of `year`, as known at `known_at`."""
        rows, origins = self.lines == line, slice(max(year + 1 - YEARS, 0), year + 1)
        years = np.arange(year + 1)[origins]
        ages = np.arange(min(len(years), self.triangles["paid"].shape[2]))
        known = years[:, None] + ages <= known_at
        triangles = {
            measure: np.where(known, cells[rows, origins, : len(ages)], np.nan)
            for measure, cells in self.triangles.items()
        }
        premium = None if self.premium is None else self.premium[rows, origins]
        return Book(triangles, premium, 12.0 * (ages + 1))

    def replay(self, line: int, year: int) -> Evidence:
        """Return the line's evidence at the end of `year`, from the cells known then."""
        if (line, year) not in self._replays:
            book = self.book(line, year, year)
            self._replays[line, year] = gather(book, patterns(book))
        return self._replays[line, year]

    def newest_origin(self, now: int) -> int:
        """Return the latest origin that has any paid data by the end of year `now`."""
        started = ~np.isnan(self.triangles["paid"][:, : now + 1, 0]).all(axis=0)
        return int(np.flatnonzero(started).max(initial=0))


@dataclass(frozen=True)
class Outcomes:
    """Holds a row for each past valuation of a segment, or of one of its origins."""

    signals: Signals
    amounts: Floats  # paid since, plus today's estimate of what is still to come
    damping: Floats  # h, the share of an error's standard deviation that can have shown
    segment: Ints  # the row of the whole segment's valuation
    year: Ints
    company: Ints

    def of(self, rows: Any) -> "Outcomes":
        rest = (getattr(self, each.name)[rows] for each in fields(self)[1:])
        return Outcomes(self.signals.of(rows), *rest)

    @classmethod
    def joined(cls, pieces: Sequence["Outcomes"]) -> "Outcomes":
        rest = (np.concatenate([getattr(p, f.name) for p in pieces]) for f in fields(cls)[1:])
        return cls(Signals.joined([piece.signals for piece in pieces]), *rest)


@dataclass(frozen=True)
class Changes:
    """Holds a row for each past valuation of a segment, and its position a year later."""

    opening: Signals
    closing: Signals
    soon: Floats  # the share of future payments that was due within the year
    paid: Floats  # in that year
    still_to_pay: Floats  # (rows, measures): the estimates then, for the same origins


def past_changes(reference: Reference, now: int) -> Changes:
    """Return the past one-year changes, using no cell valued after the end of year `now`."""
    pieces, newest = list[tuple[Any, ...]](), reference.newest_origin(now)
    for line in map(int, np.unique(reference.lines)):
        for year in range(FEWEST_YEARS - 1, min(now, newest)):
            past, later = reference.replay(line, year), reference.replay(line, year + 1)
            then, since = (
                reference.book(line, year, at).triangles["paid"] for at in (year, year + 1)
            )
            paid = (latest(since) - latest(then)).sum(axis=1)
            estimates = np.moveaxis(later.origins.estimates, -1, 0)
            unpaid = [_still_to_pay(since, later, each, 1).sum(axis=1) for each in estimates]
            used = np.isfinite(paid)
            parts = past.total.of(used), later.total.of(used), past.soon[used], paid[used]
            pieces.append((*parts, np.column_stack(unpaid)[used]))
    opening, closing, *rest = zip(*pieces, strict=True)
    return Changes(Signals.joined(opening), Signals.joined(closing), *map(np.concatenate, rest))


def past_outcomes(reference: Reference, now: int) -> tuple[Outcomes, Outcomes] | None:
    """H1: Return the past outcomes of whole segments, and those of their origins.

    No cell valued after the end of year `now` is used. The result is None if no valuation is old
    enough.
    """
    totals: list[Outcomes] = []
    origins: list[Outcomes] = []
    newest, rows = reference.newest_origin(now), 0
    for line in map(int, np.unique(reference.lines)):
        today = reference.book(line, newest, now)
        present = reference.replay(line, now) if now == newest else gather(today, patterns(today))
        for year in range(FEWEST_YEARS - 1, min(now - EMERGED_YEARS, newest) + 1):
            past = reference.replay(line, year)
            then, since = (reference.book(line, year, at).triangles["paid"] for at in (year, now))
            unpaid = _still_to_pay(
                since, present, present.origins.estimates.mean(axis=-1), newest - year
            )
            amounts = latest(since) + unpaid - latest(then)
            start = at_latest_age(past.progress, then)
            seen = (at_latest_age(past.progress, since) - start) * past.sizes
            due = (past.progress[:, -1:] - start) * past.sizes

            used = np.isfinite(amounts).all(axis=1) & (due.sum(axis=1) > 0)
            companies, places = reference.companies[reference.lines == line], np.cumsum(used) - 1
            keys = rows + places, np.full(len(used), year), companies
            damping = _damping(seen.sum(axis=1), due.sum(axis=1))
            totals.append(Outcomes(past.total, amounts.sum(axis=1), damping, *keys).of(used))
            spread = (np.broadcast_to(key[:, None], due.shape) for key in keys)
            each = Outcomes(past.origins, amounts, _damping(seen, due), *spread)
            origins.append(each.of(used[:, None] & (due > 0)))
            rows += int(used.sum())
    return (Outcomes.joined(totals), Outcomes.joined(origins)) if totals else None


def _damping(seen: Floats, due: Floats) -> Floats:
    """H1: Return h, from the expected payments that have been `seen` out of all that were `due`."""
    return floats(np.sqrt(np.clip(divide(seen, due), LEAST_EMERGED, 1)))


def _still_to_pay(cells: Floats, present: Evidence, estimates: Floats, years_since: int) -> Floats:
    """Return what an old triangle's origins have yet to pay by its last age, on today's view."""
    origins, today = cells.shape[1], present.sizes.shape[1]
    unpaid = np.zeros(cells.shape[:2])
    shared = max(min(today - years_since, origins), 0)  # origins in both triangles
    if shared:
        both = slice(today - years_since - shared, today - years_since)
        unpaid[:, -shared:] = estimates[:, both]
    progress = present.progress
    so_far = at_latest_age(progress, cells)
    due = divide(progress[:, [cells.shape[2] - 1]] - so_far, progress[:, -1:] - so_far)
    return floats(unpaid * np.clip(np.nan_to_num(due), 0, 1))
