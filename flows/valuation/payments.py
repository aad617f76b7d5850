"""When the selected reserve is expected to be paid."""

import numpy as np

from analytics.arrays import Floats, divide, floats
from analytics.curve import read_pattern
from analytics.factors import to_ultimate
from flows.valuation.patterns import Pattern
from flows.valuation.ultimates import Selected
from flows.valuation.workings import Valuation


def expect_payments(v: Valuation, patterns: dict[str, Pattern], selected: Selected) -> None:
    """Spread each origin's selected reserve over the steps of the selected paid pattern."""
    if "paid" not in patterns:
        return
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
    amounts[..., -1] += selected.beyond
    v.out.add(
        "payments",
        np.abs(amounts) > 1e-12 * np.abs(ultimates[..., None]),
        segment_id=v.ids[:, None, None],
        origin=v.batch.origin_dates[:, None],
        from_age_months=np.maximum(np.append(0, ages), now.ages[..., None]),
        to_age_months=np.append(ages, np.nan),
        amount=amounts,
    )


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
