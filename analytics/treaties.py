"""Applies reinsurance treaties to claims, and to the totals of origins.

Amounts have an axis of two components: the loss net of salvage, and then the allocated expense.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats, Ints, divide, floats

NO_EVENT = -1


@dataclass(frozen=True)
class Terms:
    kind: str  # quota_share, per_claim or per_event
    share: float
    retention: float = 0
    limit: float = np.inf
    expense: str = "included"  # or excluded, or pro_rata
    net_of: Sequence[int] = ()  # the places of the earlier treaties that inure to its benefit

    @property
    def components(self) -> Floats:
        """Return 1 for each component that it recovers, and else 0."""
        return floats([1, self.expense != "excluded"])


def recoveries(
    programme: Sequence[Terms], amounts: Floats, subject: Bools, events: Ints, is_claim: Bools
) -> Floats:
    """Return what each treaty recovers, (treaties, components, records, outcomes).

    `amounts` are (components, records, outcomes), and `subject` marks what each treaty covers,
    (treaties, components, records). A record is one claim, or else several small ones of an event.
    An event's recovery is shared among its records by their size.
    """
    ceded = np.zeros((len(programme), *amounts.shape))
    for place, terms in enumerate(programme):
        rows = subject[place].any(axis=0)
        rows &= {"per_claim": is_claim, "per_event": events != NO_EVENT}.get(terms.kind, True)
        left = amounts[:, rows] - sum(ceded[each][:, rows] for each in terms.net_of)
        left *= subject[place][:, rows, None]
        part = floats(terms.share)
        if terms.kind != "quota_share":
            sizes = left[0] + left[1] * (terms.expense == "included")
            if terms.kind == "per_event":
                totals = np.zeros((events.max(initial=0) + 1, amounts.shape[2]))
                np.add.at(totals, events[rows], sizes)
                sizes = totals[events[rows]]
            in_layer = np.clip(sizes - terms.retention, 0, terms.limit)
            part = part * np.nan_to_num(divide(in_layer, sizes))
        ceded[place][:, rows] = left * part * terms.components[:, None, None]
    return ceded


def in_order(shares: Floats, gross: Floats, excess: Floats) -> Floats:
    """Return what each treaty takes of each origin, (treaties, origins).

    `shares` are the quota shares' and `excess` the other treaties' amounts. Both are (treaties,
    components, origins), and `gross` is (components, origins). A share is of what is left.
    """
    left, ceded = gross, np.zeros(excess.shape)
    for place, (share, amount) in enumerate(zip(shares, excess, strict=True)):
        ceded[place] = share * left + amount
        left = left - ceded[place]
    return floats(ceded.sum(axis=1))


def kept_after(shares: Floats) -> Floats:
    """Return the part of what each treaty leaves that the later quota shares leave too."""
    later = np.concatenate([shares[1:], 0 * shares[:1]])
    return floats(np.cumprod(1 - later[::-1], axis=0)[::-1])
