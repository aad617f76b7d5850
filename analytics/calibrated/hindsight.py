"""Replays a reference body of companies at past year ends, and sees how each turned out."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from analytics.arrays import Bools, Floats, Ints, divide, latest, latest_age
from analytics.calibrated.evidence import Book, Evidence, gather
from analytics.calibrated.peers import Pattern, pattern

YEARS = 10  # origins and ages in a replayed triangle, at the most
FEWEST_YEARS = 5
EMERGED_YEARS = 3  # how long ago a valuation must be, for its error to count


@dataclass(frozen=True)
class Reference:
    """Annual triangles, (segments, years, ages), with years counted from the first origin."""

    triangles: Mapping[str, Floats]
    premium: Floats | None  # (segments, years)
    lines: Ints
    companies: Ints

    def book(self, line: int, year: int, known_at: int) -> Book:
        """A line's ten latest origins at the end of `year`, with the cells known at `known_at`."""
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

    def newest_origin(self, now: int) -> int:
        started = ~np.isnan(self.triangles["paid"][:, : now + 1, 0]).all(axis=0)
        return int(np.flatnonzero(started).max(initial=0))


@dataclass(frozen=True)
class Errors:
    """A row for each past valuation of a segment."""

    estimates: Floats  # (rows, ESTIMATES)
    risks: Floats  # (rows, RISKS)
    outcome: Floats
    sparse: Bools
    stillness: Floats
    paid: Floats
    year: Ints
    line: Ints
    company: Ints

    def of(self, rows: Bools) -> "Errors":
        return Errors(*(getattr(self, field.name)[rows] for field in fields(self)))


def patterns(book: Book) -> dict[str, Pattern]:
    paid = book.triangles["paid"]
    return {measure: pattern(cells, paid) for measure, cells in book.triangles.items()}


def past_errors(reference: Reference, now: int) -> Errors | None:
    """Uses no cell valued after the end of year `now`. None if no valuation is old enough."""
    newest = reference.newest_origin(now)
    pieces = []
    for line in np.unique(reference.lines):
        today = reference.book(line, newest, now)
        present = gather(today, patterns(today))
        for year in range(FEWEST_YEARS - 1, min(now - EMERGED_YEARS, newest) + 1):
            then = reference.book(line, year, year)
            past = gather(then, patterns(then))
            cells = reference.book(line, year, now).triangles["paid"]
            outcome = _paid_by_last_age(cells, present, newest - year) - past.paid.sum(axis=1)
            whole = ~np.isnan(latest(then.triangles["paid"])).any(axis=1)
            used = whole & (past.size + np.abs(past.paid.sum(axis=1)) > 0) & np.isfinite(outcome)
            past, each = past.of(used), np.ones(used.sum(), dtype=int)
            totals = (
                past.estimates.sum(axis=1),
                past.risks,
                outcome[used],
                past.sparse,
                past.stillness,
            )
            companies = reference.companies[reference.lines == line][used]
            pieces.append(Errors(*totals, past.paid.sum(1), year * each, line * each, companies))
    if not pieces:
        return None
    return Errors(*(np.concatenate([getattr(p, f.name) for p in pieces]) for f in fields(Errors)))


def _paid_by_last_age(cells: Floats, present: Evidence, years_since: int) -> Floats:
    """Payments known now, plus today's estimate of those still to come by the old last age."""
    origins, today = cells.shape[1], present.paid.shape[1]
    unpaid = np.zeros(cells.shape[:2])
    shared = max(min(today - years_since, origins), 0)  # origins in both triangles
    if shared:
        estimates = present.estimates[:, today - years_since - shared : today - years_since]
        unpaid[:, -shared:] = np.nanmean(estimates, axis=-1)
    developed = 1 / present.paid_multiples
    so_far = np.take_along_axis(developed, latest_age(cells), axis=1)
    due = divide(developed[:, [cells.shape[2] - 1]] - so_far, 1 - so_far)
    return np.asarray((latest(cells) + unpaid * np.clip(np.nan_to_num(due), 0, 1)).sum(axis=1))
