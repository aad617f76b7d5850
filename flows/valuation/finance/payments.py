"""Works out when the selected reserve is expected to be paid."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats
from analytics.curve import last_year_of, read_pattern, tail_decay, tail_years
from analytics.factors import to_ultimate
from flows.valuation.development.patterns import Pattern
from flows.valuation.experience.data import Experience
from flows.valuation.structure.events import TIMING

UNSEEN_DECAY = 0.5  # of the balance that outlasts each year, where no development has been seen


@dataclass(frozen=True)
class Payments:
    """Arrays are (segments, origins, periods). A period in which nothing is due has zero."""

    amounts: Floats
    from_ages: Floats  # in months
    to_ages: Floats
    starts: Floats  # the same times, in years from the valuation date
    ends: Floats
    is_known: Bools  # (segments,): it has a selected reserve
    is_guessed: Bools  # (segments,): it has no paid pattern to time that reserve by


def spread_payments(data: Experience, pattern: Pattern, whole: Floats, beyond: Floats) -> Payments:
    """Spread the unpaid part of some `whole` ultimates over the steps of a paid pattern.

    `beyond` is the part of each that is paid after the last age and any tail.
    """
    ages, now = data.batch.ages, data.positions["paid"]
    known = np.nan_to_num(1 / to_ultimate(pattern.factors, pattern.tail))
    developed = np.broadcast_to(known[:, None], (*now.ages.shape, len(ages))).copy()
    if (data.basis.covered < 1).any():
        developed[:, -1] = _of_the_earned_part(data, known, pattern.tail)
    so_far = np.nan_to_num(now.read(known, pattern.tail) / data.basis.covered)[..., None]
    ahead = ages > now.ages[..., None]
    steps = np.diff(np.where(ahead, developed, so_far), axis=2, prepend=so_far, append=1.0)

    ultimates = whole - beyond
    amounts = along_pattern(ultimates - now.current, ultimates, steps)
    decay = decay_of(data, pattern, beyond, whole)
    if data.is_event.any():
        of_events, fading = _of_events(data, ultimates - now.current)
        amounts = np.where(data.is_event[:, None, None], of_events, amounts)
        decay = np.where(data.is_event, fading, decay)
    after = amounts[..., -1] + beyond
    shares, later = _after_last_age(data, decay)
    amounts = np.concatenate([amounts[..., :-1], after[..., None] * shares], axis=2)
    edges = np.maximum(np.append(0, ages), now.ages[..., None])
    first = np.concatenate([edges[..., :-1], later[..., :-1]], axis=2)
    last = np.concatenate([edges[..., 1:], later[..., 1:]], axis=2)
    is_due = (np.abs(amounts) > 1e-12 * np.abs(ultimates[..., None])) & (last > first)
    today = data.batch.ages_today[:, None]
    return Payments(
        amounts=np.where(is_due, amounts, 0.0),
        from_ages=first,
        to_ages=last,
        starts=(first - today) / 12,
        ends=(np.maximum(last, first + 1) - today) / 12,
        is_known=np.asarray(~np.isnan(ultimates).all(axis=1)),
        is_guessed=np.asarray(np.isnan(pattern.factors).any(axis=1) & ~data.is_event),
    )


def _of_events(data: Experience, unpaid: Floats) -> tuple[Floats, Floats]:
    """Return the payments in each step, and the share that outlasts a year.

    An event's own triangle has no pattern. Its reserve runs off at a steady rate, and is on average
    paid as soon as that of its line's other claims of its age.
    """
    sizes, waiting = (np.nan_to_num(data.original.beside[name]) for name in TIMING)
    overall = np.nan_to_num(divide(waiting.sum(axis=1), sizes.sum(axis=1)), nan=12)
    waits = np.maximum(np.where(sizes > 0, divide(waiting, sizes), overall[:, None]), 1)
    ahead = np.maximum(data.batch.ages - data.positions["paid"].ages[..., None], 0)
    steps = -np.diff(np.exp(-ahead / waits[..., None]), axis=2, prepend=1, append=0)
    return floats(unpaid[..., None] * steps), floats(np.exp(-12 / np.maximum(overall, 1)))


def decay_of(data: Experience, pattern: Pattern, beyond: Floats, ultimates: Floats) -> Floats:
    """Return the share of what is paid after the last age that outlasts each year, (segments,)."""
    carried = np.nan_to_num(divide(np.nansum(beyond, axis=1), np.nansum(ultimates, axis=1)))
    last_year = last_year_of(pattern.factors, floats(data.batch.ages))
    decay = tail_decay(pattern.tail - 1 + carried, last_year)
    return np.where(np.isnan(pattern.factors).all(axis=1), UNSEEN_DECAY, decay)


def _after_last_age(data: Experience, decay: Floats) -> tuple[Floats, Floats]:
    """Return the shares of a tail that fall in steps like the grid's last, and the steps' ages."""
    ages = data.batch.ages
    last, step = ages[-1], min(ages[-1] - ages[-2], 12)
    start = np.maximum(data.batch.ages_today, last)[:, None]
    counts = np.ceil(tail_years(decay) * 12 / step)[:, None, None]
    places = np.arange(counts.max() + 1)
    edges = np.maximum(start - (start - last) % step + step * places, start)
    left = np.where(places < counts, decay[:, None, None] ** ((edges - start) / 12), 0.0)
    return floats(-np.diff(left, axis=2)), np.broadcast_to(edges, left.shape)


def along_pattern(unpaid: Floats, ultimates: Floats, steps: Floats) -> Floats:
    """Split `unpaid` over a pattern's steps, which are on the last axis.

    Each step gets its own share of the ultimate, even if that is a recovery. The rest is shared by
    the steps' sizes, or goes into the last step if they are all zero.
    """
    sizes = np.abs(steps)
    shares = divide(sizes, sizes.sum(axis=-1, keepdims=True))
    shares = np.where(np.isnan(shares), np.arange(steps.shape[-1]) == steps.shape[-1] - 1, shares)
    own = ultimates[..., None] * steps
    return floats(own + shares * (unpaid - own.sum(axis=-1))[..., None])


def _of_the_earned_part(data: Experience, known: Floats, tail: Floats) -> Floats:
    """Return the pattern of the open origin's losses so far.

    At each age, it is that of a whole period whose losses are on average as old.
    """
    ages, period = floats(data.batch.ages), data.batch.origin_months
    covered = data.basis.covered[:, -1:]
    maturity = np.maximum(ages - covered * period / 2, 0.5)
    alike = np.minimum(2 * maturity, maturity + period / 2)
    paces = data.positions["paid"].paces
    read = read_pattern(known, ages, paces, np.minimum(alike, ages[-1]), tail)
    return np.where(covered < 1, read / np.minimum(alike / period, 1), known)
