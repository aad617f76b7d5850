"""Turns one segment's cells into a chainladder `Triangle`."""

import warnings
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from flows.notebook.frames import triangle_frame
from warehouse.errors import ReservingError
from warehouse.periods import month_number
from warehouse.records.batch import Batch


def chainladder_triangle(batch: Batch) -> Any:
    """Return a cumulative triangle with a column for each measure, indexed by company and line.

    Premium and exposure are repeated at every age, as they are in chainladder's own samples.
    """
    try:
        import chainladder
    except ImportError:
        raise ReservingError(
            "to_chainladder needs the chainladder package. Run `uv sync --extra chainladder`, or "
            "`pip install chainladder`."
        ) from None
    volumes = {
        name: pl.Series(values[0], nan_to_null=True)
        for name, values in (("premium", batch.premium), ("exposure", batch.exposure))
        if not np.isnan(values).all()
    }
    if len({month_number(b) - month_number(a) for a, b in pairwise(batch.valuations)}) > 1:
        warnings.warn(
            "These diagonals are not evenly spaced, so chainladder's estimates from them will be "
            "wrong. Fetch the segment with as_of at the last year end, or load its claims with "
            'development_grain="quarter".',
            stacklevel=3,
        )
    (segment,) = batch.segments
    table = (
        triangle_frame(batch)
        .pivot("measure", index=["origin", "valuation_date"], values="value")
        .join(pl.DataFrame({"origin": batch.origins, **volumes}), on="origin")
        .with_columns(company=pl.lit(segment.company), line=pl.lit(segment.line))
    )
    return chainladder.Triangle(
        table.to_pandas(),
        origin="origin",
        development="valuation_date",
        columns=[*batch.triangles, *volumes],
        index=["company", "line"],
        cumulative=True,
    )
