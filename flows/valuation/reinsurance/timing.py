"""Works out when a segment's ceded reserve is recovered."""

import numpy as np

from analytics.arrays import Floats, divide, floats
from flows.valuation.reinsurance.cession import Cession

STAGES = np.linspace(0, 1, 5)  # shares of the unpaid losses, at which recoveries are worked out


def ceded_payments(cession: Cession, gross: Floats) -> Floats:
    """Split the ceded reserves over the periods of the `gross` payments, (origins, periods).

    A claim is paid along its origin's pattern, and a layer recovers once the retention is passed.
    That timing gives way as far as it would put a period's recoveries above its payments.
    """
    shared = cession.gross_shares[:, None] * gross
    if cession.excess is None:
        return floats(shared)
    sizes = np.abs(gross)
    evenly = np.nan_to_num(divide(sizes, sizes.sum(axis=1, keepdims=True)))
    layers = cession.excess.open
    earlier = [layers.to_come(each * layers.records.unpaid) for each in STAGES[1:-1]]
    curves = floats(
        [
            (each.mean(axis=3) @ layers.counts * cession.effects).sum(axis=(0, 1))
            for each in (0 * layers.outcomes[..., :1], *earlier, layers.outcomes)
        ]
    )
    curves = divide(curves, curves[-1]).T
    curves = np.where(np.isnan(curves), STAGES, curves)
    by_then = [
        np.interp(e.cumsum(), STAGES, curve) for e, curve in zip(evenly, curves, strict=True)
    ]
    amounts = (cession.reserves.sum(axis=0) - shared.sum(axis=1))[:, None]
    plain, shifts = shared + amounts * evenly, amounts * (np.diff(by_then, prepend=0) - evenly)
    room = np.nan_to_num(divide(np.maximum(sizes - plain, 0), shifts), nan=1)
    return floats(plain + shifts * np.minimum(room.min(axis=1, keepdims=True), 1))
