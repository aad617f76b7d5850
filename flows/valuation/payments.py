"""When the selected reserve is expected to be paid."""

import numpy as np

from analytics.arrays import divide, latest_age
from analytics.factors import to_ultimate
from flows.valuation.patterns import Pattern
from flows.valuation.ultimates import Selected
from flows.valuation.workings import Valuation


def expect_payments(v: Valuation, patterns: dict[str, Pattern], selected: Selected) -> None:
    """Spread each origin's selected reserve over the rises of the selected paid pattern."""
    if "paid" not in patterns:
        return
    ages, pattern = v.batch.ages, patterns["paid"]
    developed = np.nan_to_num(1 / to_ultimate(pattern.factors, pattern.tail))
    rises = np.maximum(np.diff(developed, axis=1, append=1.0), 0)[:, None, :]
    ahead = np.arange(len(ages)) >= latest_age(v.batch.triangles["paid"])[..., None]
    shares = divide(rises * ahead, (rises * ahead).sum(axis=2, keepdims=True))
    shares = np.where(np.isnan(shares), np.arange(len(ages)) == len(ages) - 1, shares)
    amounts = shares * (selected.ultimates - selected.carried - v.current["paid"])[..., None]
    amounts[..., -1] += selected.carried
    v.out.add(
        "payments",
        np.abs(amounts) > 0,
        segment_id=v.ids[:, None, None],
        origin=v.batch.origin_dates[:, None],
        from_age_months=ages,
        to_age_months=np.append(ages[1:], np.nan),
        amount=amounts,
    )
