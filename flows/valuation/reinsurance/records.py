"""The claims and the events that an excess treaty may pay on, with what each may come to."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Bools, Floats, Ints, floats


@dataclass(frozen=True)
class Records:
    """Each record is a known claim, the small claims of an event, or a kind of claim yet to come.

    Every array has the records on its first axis. Amounts are in the listing's units.
    """

    labels: NDArray[Any]  # the class of each, as its line's cuts know it
    events: Ints  # a number for each event, or `NO_EVENT`
    is_claim: Bools
    is_known: Bools
    counts: (
        Floats  # (records, the line's months of loss): 1 in a known one's, or the claims expected
    )
    paid: Floats  # (records, components)
    reported: Floats
    unpaid: Floats  # (records, components, outcomes)
    paid_before: Floats  # (records, components, the line's past year ends)

    @classmethod
    def joined(cls, parts: Sequence["Records"]) -> "Records":
        return cls(*(np.concatenate([getattr(e, f.name) for e in parts]) for f in fields(cls)))

    def only(self, rows: Bools) -> "Records":
        return Records(*(getattr(self, each.name)[rows] for each in fields(self)))

    def __len__(self) -> int:
        return len(self.labels)


def in_months(origin_months: Ints, months: Ints) -> Floats:
    """Return the `counts` of records that are known."""
    return floats(origin_months[:, None] == months)
