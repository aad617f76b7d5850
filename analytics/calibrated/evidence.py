"""What a book's data say of its future payments, and how unsure that is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from analytics.arrays import Floats, divide, floats, increments, mean_of_known
from analytics.calibrated.book import Book
from analytics.calibrated.development import Development, credible_development, first_guess
from analytics.calibrated.peers import Peers
from analytics.calibrated.projection import expected_losses, project
from analytics.factors import to_ultimate
from analytics.position import Position
from analytics.projections import paid_by_last_age
from analytics.tails import least_paid_share

OPEN_SPREAD = 0.7  # of books' shares still open at the last age, relative to their peers'


@dataclass(frozen=True)
class Signals:
    """For each segment, or each of its origins."""

    estimates: Floats  # (..., measures): the payments still to come by the last age
    errors: Floats  # (..., measures but booked): standard errors
    size: Floats  # of the estimates, whatever their signs
    year: Floats  # a year's losses, or its premium if that is more, in the origins still open
    stillness: Floats  # the share of expected payments that fell where nothing was paid
    thinness: Floats  # the share of paid cells, a year old or more, that are not above zero
    gap: Floats  # between the paid chain ladder and Cape Cod
    paid: Floats

    @cached_property
    def terms(self) -> Floats:
        """(..., `formula.term_names`). Ratios are held to the range seen, and are 1 if usual."""
        size = self.size[..., None]

        def logged(ratio: Floats, least: float, usual: float, most: float) -> Floats:
            return floats(np.log(np.clip(np.nan_to_num(ratio, nan=most), least, most) / usual))

        spread = divide(self.estimates.std(axis=-1, keepdims=True), size)
        parts = [
            np.ones_like(size),
            logged(divide(self.errors, size), 0.01, 0.2, 3),
            logged(spread + 0.01, 0.01, 0.15, 3) * (self.estimates.shape[-1] > 1),
            logged(divide(self.gap[..., None], size) + 0.02, 0.02, 0.2, 3),
            logged(divide(size, self.year[..., None]), 0.05, 1, 10),
            self.stillness[..., None],
            self.thinness[..., None],
        ]
        return np.concatenate(parts, axis=-1)

    def of(self, rows: Any) -> "Signals":
        return Signals(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def joined(cls, pieces: Sequence["Signals"]) -> "Signals":
        return cls(*(np.concatenate([getattr(p, f.name) for p in pieces]) for f in fields(cls)))


@dataclass(frozen=True)
class Evidence:
    total: Signals
    origins: Signals
    left_open: Mapping[str, Floats]  # (segments, origins): a measure less paid, at the last age
    sizes: Floats  # (segments, origins): roughly, their ultimates
    progress: Floats  # (segments, ages): expected payments and recoveries so far
    soon: Floats  # (segments,): the share of those to come that is due within a year

    def only(self, row: int) -> "Evidence":
        left_open = {measure: amounts[[row]] for measure, amounts in self.left_open.items()}
        rest = self.sizes[[row]], self.progress[[row]], self.soon[[row]]
        return Evidence(self.total.of([row]), self.origins.of([row]), left_open, *rest)


def gather(book: Book, peers: Peers) -> Evidence:
    paid = book.current["paid"]
    theirs = {name: peers[name].factors(book.ages, book.origin_months) for name in book.triangles}
    sizes = _sizes(book, theirs["paid"])
    fits = {"paid": credible_development(book, "paid", theirs["paid"], sizes)}
    if "reported" in book.triangles:
        fits["reported"] = credible_development(
            book, "reported", theirs["reported"], sizes, fits["paid"]
        )
    projections = {name: project(book, name, fit, sizes) for name, fit in fits.items()}

    now, covered = book.now.positions["paid"], book.now.covered
    developed, is_open = now.read(fits["paid"].developed) / covered, ~now.closed
    estimates, left_open = [(projections["paid"].ultimates - paid) * is_open], {}
    for name in [name for name in book.triangles if name != "paid"]:
        ultimates = projections[name].ultimates if name in fits else book.current[name] * covered
        unpaid = ultimates - paid
        share = _paid_share(book, name, peers[name].paid_share_at(book.ages[-1]), fits["paid"])
        estimates.append(unpaid * paid_by_last_age(developed, share) * is_open)
        left_open[name] = unpaid - estimates[-1]

    stacked, stillness = np.stack(estimates, axis=-1), _stillness(book, sizes, fits["paid"])
    thinness = _thinness(book)
    volumes = sizes if book.premium is None else np.fmax(sizes, np.abs(book.premium))
    volumes = volumes * (sizes > 0).any(axis=1, keepdims=True)
    origins = Signals(
        stacked,
        np.stack([each.errors for each in projections.values()], axis=-1),
        np.abs(stacked).mean(axis=-1),
        volumes * covered,
        stillness[:, None] * is_open,
        thinness[:, None] * is_open,
        projections["paid"].gaps,
        paid,
    )
    progress = np.cumsum(fits["paid"].activity, axis=1)
    at_risk = (progress[:, -1:] - now.read(progress)) * covered
    total = Signals(
        stacked.sum(axis=1),
        np.stack([each.total_error for each in projections.values()], axis=-1),
        origins.size.sum(axis=1),
        np.nan_to_num(mean_of_known(volumes, 1, at_risk)) / book.origin_years,
        origins.stillness.max(axis=1),
        thinness,
        origins.gap.sum(axis=1),
        paid.sum(axis=1),
    )
    later = (progress[:, -1:] - _a_year_on(progress, now)) * covered
    due, left = ((each * sizes).sum(axis=1) for each in (at_risk, np.minimum(later, at_risk)))
    soon = np.nan_to_num(1 - divide(left, due), nan=1.0)
    return Evidence(total, origins, left_open, sizes, progress, soon)


def _a_year_on(pattern: Floats, now: Position) -> Floats:
    place = np.interp(now.ages + 12, now.grid, np.arange(len(now.grid)))
    low, high = (np.take_along_axis(pattern, f(place).astype(int), 1) for f in (np.floor, np.ceil))
    return floats(low + (high - low) * (place % 1))


def _sizes(book: Book, peers: Floats) -> Floats:
    cells = book.triangles["paid"]
    developed = np.minimum(
        book.now.positions["paid"].read(1 / to_ultimate(first_guess(cells, peers))), 1
    )
    most = np.fmax(np.fmax.reduce(np.abs(cells), axis=2), np.abs(book.current["paid"]))
    rough = most + (1 - developed) * np.abs(expected_losses(book, most, developed))
    return floats(np.max([rough, *map(np.abs, book.current.values())], axis=0))


def _paid_share(book: Book, measure: str, peers: float, paid: Development) -> Floats:
    """How much of a measure is paid by the last age: its own share, as far as that is credible."""
    last = book.triangles["paid"][..., -1], book.triangles[measure][..., -1]
    settled, whole = (
        np.where(np.isnan(sum(last)), 0.0, part).sum(axis=1)[:, None] for part in last
    )
    peers = min(peers, 0.995)
    weight = np.maximum(whole, 0) * (1 - peers) * OPEN_SPREAD**2
    credibility = divide(weight, weight + paid.dispersion)
    least = least_paid_share(book.triangles["paid"], book.triangles[measure])
    own = np.clip(divide(settled, whole), least[:, None], 1)
    return floats(peers + np.nan_to_num(credibility * (own - peers)))


def _thinness(book: Book) -> Floats:
    cells = book.triangles["paid"][..., book.ages >= 12]
    share = divide((cells <= 0).sum(axis=(1, 2)), (~np.isnan(cells)).sum(axis=(1, 2)))
    return floats(np.nan_to_num(share))


def _stillness(book: Book, sizes: Floats, paid: Development) -> Floats:
    """Near 0 for a book of many claims, and near 1 for a book of a few.

    Cells are taken a year by a year, so that a finer grain does not make a book look stiller.
    """
    moves = np.abs(increments(book.triangles["paid"]))
    expected = ~np.isnan(moves) * sizes[..., None] * paid.activity[:, None]
    rows = np.arange(0, sizes.shape[1], max(12 // book.origin_months, 1))
    columns = np.unique((book.ages - book.ages[0]) // 12, return_index=True)[1]
    moves, expected = (
        np.add.reduceat(np.add.reduceat(np.nan_to_num(cells), rows, axis=1), columns, axis=2)
        for cells in (moves, expected)
    )
    share = divide((expected * (moves == 0)).sum(axis=(1, 2)), expected.sum(axis=(1, 2)))
    return floats(np.nan_to_num(share, nan=1.0))
