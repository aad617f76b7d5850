"""When the selected reserve is expected to be paid."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats
from analytics.curve import last_year_of, read_pattern, tail_decay, tail_years
from analytics.factors import to_ultimate
from flows.valuation.patterns import Pattern
from flows.valuation.ultimates import Selected
from flows.valuation.workings import Valuation


@dataclass(frozen=True)
class Payments:
    """All are (segments, origins, periods). Times are in years from the valuation date."""

    amounts: Floats
    starts: Floats
    ends: Floats
    is_known: Bools  # (segments,): it has a selected reserve


def expect_payments(
    v: Valuation, patterns: dict[str, Pattern], selected: Selected
) -> Payments | None:
    """Spread each origin's selected reserve over the steps of the selected paid pattern."""
    if "paid" not in patterns:
        return None
    ages, pattern, now = v.batch.ages, patterns["paid"], v.positions["paid"]
    known = np.nan_to_num(1 / to_ultimate(pattern.factors, pattern.tail))
    developed = np.broadcast_to(known[:, None], (*now.ages.shape, len(ages))).copy()
    if (v.basis.covered < 1).any():
        developed[:, -1] = _of_the_earned_part(v, known, pattern.tail)
    so_far = np.nan_to_num(now.read(known, pattern.tail) / v.basis.covered)[..., None]
    ahead = ages > now.ages[..., None]
    steps = np.diff(np.where(ahead, developed, so_far), axis=2, prepend=so_far, append=1.0)

    ultimates = selected.ultimates - selected.beyond
    amounts = along_pattern(ultimates - now.current, ultimates, steps)
    after = amounts[..., -1] + selected.beyond
    shares, later = _after_last_age(v, decay_of(v, pattern, selected.beyond, selected.ultimates))
    amounts = np.concatenate([amounts[..., :-1], after[..., None] * shares], axis=2)
    edges = np.maximum(np.append(0, ages), now.ages[..., None])
    starts = np.concatenate([edges[..., :-1], later[..., :-1]], axis=2)
    ends = np.concatenate([edges[..., 1:], later[..., 1:]], axis=2)
    is_due = (np.abs(amounts) > 1e-12 * np.abs(ultimates[..., None])) & (ends > starts)
    v.out.add(
        "payments",
        is_due,
        segment_id=v.ids[:, None, None],
        origin=v.batch.origin_dates[:, None],
        from_age_months=starts,
        to_age_months=ends,
        amount=amounts,
        after_last_age=np.arange(amounts.shape[2]) >= len(ages),
    )
    today = v.batch.ages_today[:, None]
    starts, ends = ((each - today) / 12 for each in (starts, np.maximum(ends, starts + 1)))
    is_known = np.asarray(~np.isnan(ultimates).all(axis=1))
    return Payments(np.where(is_due, amounts, 0.0), starts, ends, is_known)


def decay_of(v: Valuation, pattern: Pattern, beyond: Floats, ultimates: Floats) -> Floats:
    """The share of what is paid after the last age that outlasts each year, (segments,)."""
    carried = np.nan_to_num(divide(np.nansum(beyond, axis=1), np.nansum(ultimates, axis=1)))
    last_year = last_year_of(pattern.factors, floats(v.batch.ages))
    return tail_decay(pattern.tail - 1 + carried, last_year)


def _after_last_age(v: Valuation, decay: Floats) -> tuple[Floats, Floats]:
    """The shares of a tail that fall in steps like the grid's last, and the ages between them."""
    last, step = v.batch.ages[-1], min(v.batch.ages[-1] - v.batch.ages[-2], 12)
    start = np.maximum(v.batch.ages_today, last)[:, None]
    counts = np.ceil(tail_years(decay) * 12 / step)[:, None, None]
    places = np.arange(counts.max() + 1)
    edges = np.maximum(start - (start - last) % step + step * places, start)
    left = np.where(places < counts, decay[:, None, None] ** ((edges - start) / 12), 0.0)
    return floats(-np.diff(left, axis=2)), np.broadcast_to(edges, left.shape)


def along_pattern(unpaid: Floats, ultimates: Floats, steps: Floats) -> Floats:
    """Split `unpaid` over a pattern's steps, on the last axis; into the last if they are all zero.

    Each gets its own share of the ultimate, a recovery too. The rest is shared by size.
    """
    sizes = np.abs(steps)
    shares = divide(sizes, sizes.sum(axis=-1, keepdims=True))
    shares = np.where(np.isnan(shares), np.arange(steps.shape[-1]) == steps.shape[-1] - 1, shares)
    own = ultimates[..., None] * steps
    return floats(own + shares * (unpaid - own.sum(axis=-1))[..., None])


def _of_the_earned_part(v: Valuation, known: Floats, tail: Floats) -> Floats:
    """The last origin's pattern for the losses so far: that of a period whose losses are as old."""
    ages, period = floats(v.batch.ages), v.batch.origin_months
    covered = v.basis.covered[:, -1:]
    maturity = np.maximum(ages - covered * period / 2, 0.5)
    alike = np.minimum(2 * maturity, maturity + period / 2)
    read = read_pattern(known, ages, v.positions["paid"].paces, np.minimum(alike, ages[-1]), tail)
    return np.where(covered < 1, read / np.minimum(alike / period, 1), known)
