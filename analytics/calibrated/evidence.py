"""Estimates a book's future payments from each measure, and gathers signals of their noise.

The equations carry the labels that they have in docs/methods/calibrated.md.

    E1  size        S = M + (1 - d) * the Cape Cod of M, where M is the largest absolute paid cell
                    and d comes from D1; S is no less than any measure's latest value
    E2  paid share  p = p0 + W / (W + phi) * (the book's own share - p0),
                    W = 0.7^2 * (1 - p0) * the measure's losses at the last age
    E3  estimates   paid:                R = U - paid
                    reported or booked:  R = (U - paid) * q / (q + 1 - p), with q = |1 - d| * p
    E4  terms       ln(ratio / its usual value), with the ratio held to a range

Here p is paid over the measure at the last age, p0 is the peers' p, and d is the paid share
developed. U comes from U3, or is the booked amount itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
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

# These were chosen by judgment, with the Schedule P back-test in view.
OPEN_SPREAD = 0.7  # E2: the coefficient of variation of books' unpaid shares at the last age
MOST_PEER_SHARE = 0.995  # E2: p0 is held to this, so that a book's own share always counts
# E4: each ratio's least, usual and greatest value.
VOLATILITY_RANGE = (0.01, 0.2, 3)
DISAGREEMENT_RANGE = (0.01, 0.15, 3)  # the least is also added to the ratio
LEVEL_GAP_RANGE = (0.02, 0.2, 3)  # the least is also added to the ratio
YEARS_UNPAID_RANGE = (0.05, 1, 10)
PAYMENT_AGE_RANGE = (12, 36, 108)  # in months
STEADINESS_RANGE = (0.02, 0.08, 0.08)  # of the paid volatility; the term is 0 above the usual value
STEADINESS_WEIGHT = 3  # few books are steady, so their term is scaled up against the penalty of F3
STILL_FROM = 0.25  # F3 is fitted to books up to this stillness, so E4 holds the term to it
TOKEN_PAYMENT = 0.1  # a cell is partly still if it paid less than this share of what was expected
TRIFLE = 1e-3  # a cell or an origin below this share of the mean origin's losses is taken as zero


@dataclass(frozen=True)
class Signals:
    """Holds the estimates and the signs of their noise, for segments or for their origins.

    The leading axes, written ..., are (segments,) or (segments, origins).
    """

    estimates: Floats  # (..., measures): the payments still to come by the last age
    errors: Floats  # (..., measures but booked): standard errors
    size: Floats  # the mean of the estimates' absolute values, added up over origins
    year: Floats  # a year's losses, or its premium if that is more, in the origins still developing
    stillness: Floats  # the share of expected payments that fell where nothing was paid
    thinness: Floats  # the share of paid cells, a year old or more, that are not above zero
    gap: Floats  # the distance between the paid chain-ladder and Cape Cod reserves
    paid: Floats  # paid to date
    payment_age: Floats  # the mean age in months at which the book's payments show

    @cached_property
    def terms(self) -> Floats:
        """E4: Return the terms of the formula, (..., terms), in the order of `term_names`."""
        size = self.size[..., None]

        def logged(ratio: Floats, least: float, usual: float, most: float) -> Floats:
            return floats(np.log(np.clip(np.nan_to_num(ratio, nan=most), least, most) / usual))

        volatility, spread = divide(self.errors, size), self.estimates.std(axis=-1, keepdims=True)
        disagreement = divide(spread, size) + DISAGREEMENT_RANGE[0]
        level_gap = divide(self.gap[..., None], size) + LEVEL_GAP_RANGE[0]
        parts = [
            np.ones_like(size),
            logged(volatility, *VOLATILITY_RANGE),
            logged(disagreement, *DISAGREEMENT_RANGE) * (self.estimates.shape[-1] > 1),
            logged(level_gap, *LEVEL_GAP_RANGE),
            logged(divide(size, self.year[..., None]), *YEARS_UNPAID_RANGE),
            np.minimum(self.stillness, STILL_FROM)[..., None],
            self.thinness[..., None],
            logged(self.payment_age[..., None], *PAYMENT_AGE_RANGE),
            STEADINESS_WEIGHT * np.maximum(-logged(volatility[..., :1], *STEADINESS_RANGE), 0),
        ]
        return np.concatenate(parts, axis=-1)

    def of(self, rows: Any) -> "Signals":
        return Signals(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def joined(cls, pieces: Sequence["Signals"]) -> "Signals":
        return cls(*(np.concatenate([getattr(p, f.name) for p in pieces]) for f in fields(cls)))


@dataclass(frozen=True)
class Evidence:
    """Holds all that the calibrated method takes from a book's own data."""

    total: Signals
    origins: Signals
    left_open: Mapping[str, Floats]  # (segments, origins): a measure less paid, at the last age
    sizes: Floats  # (segments, origins): S, from E1
    progress: Floats  # (segments, ages): expected payments and recoveries so far
    soon: Floats  # (segments,): the share of future payments that is due within a year
    credibility: Floats  # (segments, measures but booked, origins): Z, from U2

    def only(self, row: int) -> "Evidence":
        left_open = {measure: amounts[[row]] for measure, amounts in self.left_open.items()}
        rest = self.sizes[[row]], self.progress[[row]], self.soon[[row]], self.credibility[[row]]
        return Evidence(self.total.of([row]), self.origins.of([row]), left_open, *rest)


def gather(book: Book, peers: Peers) -> Evidence:
    """E1 to E3: Project each of the book's measures, and gather the evidence."""
    paid, trifle = book.current["paid"], _trifle(book)
    cleaned = {
        name: cells * ~(abs(cells) < trifle[..., None]) for name, cells in book.triangles.items()
    }
    book = replace(book, triangles=cleaned, standing=book.now)
    peer_factors = {
        name: peers[name].factors(book.ages, book.origin_months) for name in book.triangles
    }
    sizes = _sizes(book, peer_factors["paid"])
    sizes = sizes * (sizes >= trifle)
    fits = {"paid": credible_development(book, "paid", peer_factors["paid"], sizes)}
    if "reported" in book.triangles:
        fits["reported"] = credible_development(
            book, "reported", peer_factors["reported"], sizes, fits["paid"]
        )
    projections = {name: project(book, name, fit, sizes) for name, fit in fits.items()}

    # E3. An origin that has reached the last age has nothing more to pay by then.
    now, covered = book.now.positions["paid"], book.now.covered
    developed, developing = now.read(fits["paid"].developed) / covered, ~now.closed
    estimates, left_open = [(projections["paid"].ultimates - paid) * developing], {}
    for name in [name for name in book.triangles if name != "paid"]:
        ultimates = projections[name].ultimates if name in fits else book.current[name] * covered
        unpaid = ultimates - paid
        share = _paid_share(book, name, peers[name].paid_share_at(book.ages[-1]), fits["paid"])
        estimates.append(unpaid * paid_by_last_age(developed, share) * developing)
        left_open[name] = unpaid - estimates[-1]

    stacked, stillness = np.stack(estimates, axis=-1), _stillness(book, sizes, fits["paid"])
    thinness, activity = _thinness(book), fits["paid"].activity
    payment_age = (activity * book.ages).sum(axis=1) / activity.sum(axis=1)
    volumes = sizes if book.premium is None else np.fmax(sizes, np.abs(book.premium))
    volumes = volumes * (sizes > 0).any(axis=1, keepdims=True)
    origins = Signals(
        estimates=stacked,
        errors=np.stack([each.errors for each in projections.values()], axis=-1),
        size=np.abs(stacked).mean(axis=-1),
        year=volumes * covered,
        stillness=stillness[:, None] * developing,
        thinness=thinness[:, None] * developing,
        gap=projections["paid"].gaps,
        paid=paid,
        payment_age=np.broadcast_to(payment_age[:, None], paid.shape),
    )
    progress = np.cumsum(fits["paid"].activity, axis=1)
    at_risk = (progress[:, -1:] - now.read(progress)) * covered
    total = Signals(
        estimates=stacked.sum(axis=1),
        errors=np.stack([each.total_error for each in projections.values()], axis=-1),
        size=origins.size.sum(axis=1),
        year=np.nan_to_num(mean_of_known(volumes, 1, at_risk)) / book.origin_years,
        stillness=origins.stillness.max(axis=1),
        thinness=thinness,
        gap=origins.gap.sum(axis=1),
        paid=paid.sum(axis=1),
        payment_age=payment_age,
    )
    later = (progress[:, -1:] - _a_year_on(progress, now)) * covered
    due, left = ((each * sizes).sum(axis=1) for each in (at_risk, np.minimum(later, at_risk)))
    soon = np.nan_to_num(1 - divide(left, due), nan=1.0)
    credibility = np.stack([each.credibility for each in projections.values()], axis=1)
    return Evidence(total, origins, left_open, sizes, progress, soon, credibility)


def _trifle(book: Book) -> Floats:
    """Return the amount below which a cell is taken as zero, (segments, 1).

    Whether a cell is zero decides whether it has a link ratio, and a token amount should not.
    """
    largest = np.max([np.abs(each) for each in book.current.values()], axis=0)
    return floats(TRIFLE * largest.mean(axis=1, keepdims=True))


def _a_year_on(pattern: Floats, now: Position) -> Floats:
    """Read a (segments, ages) pattern at the age that each origin will have in twelve months."""
    place = np.interp(now.ages + 12, now.grid, np.arange(len(now.grid)))
    low, high = (np.take_along_axis(pattern, f(place).astype(int), 1) for f in (np.floor, np.ceil))
    return floats(low + (high - low) * (place % 1))


def _sizes(book: Book, peers: Floats) -> Floats:
    """E1: Return a rough, positive ultimate for each origin, (segments, origins)."""
    cells = book.triangles["paid"]
    developed = np.minimum(
        book.now.positions["paid"].read(1 / to_ultimate(first_guess(cells, peers))), 1
    )
    most = np.fmax(np.fmax.reduce(np.abs(cells), axis=2), np.abs(book.current["paid"]))
    rough = most + (1 - developed) * np.abs(expected_losses(book, most, developed))
    return floats(np.max([rough, *map(np.abs, book.current.values())], axis=0))


def _paid_share(book: Book, measure: str, peers: float, paid: Development) -> Floats:
    """E2: Return the share of a measure that is paid by the last age, (segments, 1).

    The book's own share is weighted by credibility against the share of its `peers`.
    """
    last = book.triangles["paid"][..., -1], book.triangles[measure][..., -1]
    settled, whole = (
        np.where(np.isnan(sum(last)), 0.0, part).sum(axis=1)[:, None] for part in last
    )
    peers = min(peers, MOST_PEER_SHARE)
    weight = np.maximum(whole, 0) * (1 - peers) * OPEN_SPREAD**2
    credibility = divide(weight, weight + paid.dispersion)
    least = least_paid_share(book.triangles["paid"], book.triangles[measure])
    own = np.clip(divide(settled, whole), least[:, None], 1)
    return floats(peers + np.nan_to_num(credibility * (own - peers)))


def _thinness(book: Book) -> Floats:
    """Return the share of paid cells, a year old or more, that are not above zero, (segments,)."""
    cells = book.triangles["paid"][..., book.ages >= 12]
    share = divide((cells <= 0).sum(axis=(1, 2)), (~np.isnan(cells)).sum(axis=(1, 2)))
    return floats(np.nan_to_num(share))


def _stillness(book: Book, sizes: Floats, paid: Development) -> Floats:
    """Return the share of expected payments that fell in cells with no payment, (segments,).

    It is near 0 for a book of many claims, and near 1 for a book of a few. Cells are first added
    into years of origin and of age, so that a finer grain does not make a book look stiller. A
    token payment counts almost as none, so that the share never jumps.
    """
    moves = np.abs(increments(book.triangles["paid"]))
    expected = ~np.isnan(moves) * sizes[..., None] * paid.activity[:, None]
    rows = np.arange(0, sizes.shape[1], max(12 // book.origin_months, 1))
    columns = np.unique((book.ages - book.ages[0]) // 12, return_index=True)[1]
    moves, expected = (
        np.add.reduceat(np.add.reduceat(np.nan_to_num(cells), rows, axis=1), columns, axis=2)
        for cells in (moves, expected)
    )
    still = np.maximum(1 - np.nan_to_num(divide(moves, TOKEN_PAYMENT * expected)) ** 2, 0)
    share = divide((expected * still).sum(axis=(1, 2)), expected.sum(axis=(1, 2)))
    return floats(np.nan_to_num(share, nan=1.0))
