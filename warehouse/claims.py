"""Reads a segment's stored claims as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warehouse.batches import Array, Segment, segments
from warehouse.session import Session

Ints = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Listing:
    """A row for each state of each claim, in order of claim and then of valuation."""

    segment: Segment
    claims: Ints  # a number for each claim
    origins: Array  # month numbers; NaN where there is no date
    valuations: Array
    amounts: Array
    limits: Array  # infinite where there is none

    @property
    def is_latest(self) -> NDArray[np.bool_]:
        return np.append(self.claims[1:] != self.claims[:-1], True)


def listings(session: Session) -> Iterator[Listing]:
    """The claims known at the staged cut-off."""
    known = segments(session)
    for (segment_id,) in session.rows("select distinct segment_id from core.claims order by 1"):
        rows = session.frame(
            """
            select
                dense_rank() over (order by claim_id) as claim,
                (year(origin_date) * 12 + month(origin_date) - 1)::double as origin,
                (year(valuation_date) * 12 + month(valuation_date) - 1)::double as valuation,
                coalesce(reported, paid, 0) as amount,
                coalesce(claim_limit, 'infinity') as claim_limit
            from core.claims_after((select max(load_id) from core.loads))
            where segment_id = $segment_id
                and coalesce(valuation_date, origin_date, date '0001-01-01')
                    <= (select cutoff from cutoffs where dataset = $dataset)
            order by claim_id, valuation_date nulls first, load_id
            """,
            {"segment_id": segment_id, "dataset": known[segment_id].dataset},
        )
        yield Listing(known[segment_id], *(column.to_numpy() for column in rows))
