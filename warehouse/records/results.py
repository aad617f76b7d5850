"""Rows for the `results` tables, gathered away from the database."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

Severity = Literal["info", "warning", "error"]
_FINDING = {
    "segment_id": pl.Int32(),
    **dict.fromkeys(["dataset", "line"], pl.String()),
    "amount": pl.Float64(),
    **dict.fromkeys(["measure", "method", "check_name", "severity", "message"], pl.String()),
}


@dataclass(frozen=True)
class DrawSet:
    segment_id: int
    measure: str
    method: str
    simulated: bool
    reserves: NDArray[np.float32]


@dataclass(frozen=True)
class Capital:
    """What a total needs of one segment, for its cost-of-capital margin."""

    rises: NDArray[np.float32]  # evenly spaced quantiles of the next year's change
    p99_5: float
    cost: float  # of holding one unit today, and its run-off


class Results:
    def __init__(self) -> None:
        self._columns: dict[tuple[Any, ...], list[dict[str, Any]]] = defaultdict(list)
        self._findings: list[tuple[Any, ...]] = []
        self.draw_sets: list[DrawSet] = []
        self.capitals: dict[int, Capital] = {}  # by segment id

    def add(self, table: str, where: ArrayLike = True, **columns: Any) -> None:
        """A row wherever `where` holds. It and the columns broadcast; NaN or infinity is NULL."""
        labels = {name: value for name, value in columns.items() if isinstance(value, str)}
        names = [
            name for name, value in columns.items() if name not in labels and value is not None
        ]
        kept, *arrays = np.broadcast_arrays(where, *(columns[name] for name in names))
        piece = {name: array[kept] for name, array in zip(names, arrays, strict=True)}
        self._columns[table, tuple(labels.items()), tuple(names)].append(piece)

    def flag(
        self,
        about: ArrayLike | tuple[str | None, str | None],
        check: str,
        severity: Severity,
        message: str,
        measure: str | None = None,
        method: str | None = None,
        amount: float | None = None,
    ) -> None:
        """A finding about each of some segment ids, or about a (dataset, line).

        `amount` is the money that it puts in doubt, where that can be said.
        """
        finding = (
            None if amount is None else abs(float(amount)),
            measure,
            method,
            check,
            severity,
            message,
        )
        if isinstance(about, tuple):
            self._findings.append((None, *about, *finding))
        else:
            self._findings += [(int(each), None, None, *finding) for each in np.atleast_1d(about)]

    def skip(
        self,
        about: ArrayLike,
        method: str,
        reason: object,
        measure: str | None = None,
        *,
        expected: bool = False,
    ) -> None:
        """Say why a method has no rows."""
        message = f"No {method} result: {reason}."
        self.flag(about, "not_valued", "info" if expected else "warning", message, measure, method)

    def keep_only(self, tables: set[str], checks: set[str], prefix: str) -> None:
        """Forget all but some tables and some findings, whose messages get `prefix`."""
        self._columns = defaultdict(
            list, {k: v for k, v in self._columns.items() if k[0] in tables}
        )
        kept = [finding for finding in self._findings if finding[-3] in checks]
        self._findings = [(*finding[:-1], prefix + finding[-1]) for finding in kept]

    def take_frames(self) -> dict[str, pl.DataFrame]:
        """Hand over the rows, by table, and forget them."""
        parts = defaultdict(list)
        for (table, labels, names), pieces in self._columns.items():
            columns = [_series(name, np.concatenate([p[name] for p in pieces])) for name in names]
            texts = [pl.lit(text).alias(name) for name, text in labels]
            parts[table].append(pl.DataFrame(columns).with_columns(texts))
        parts["findings"].append(pl.DataFrame(self._findings, schema=_FINDING, orient="row"))
        self._columns.clear()
        self._findings.clear()
        return {table: pl.concat(frames, how="diagonal_relaxed") for table, frames in parts.items()}


def _series(name: str, values: NDArray[Any]) -> pl.Series:
    if values.dtype.kind == "f":
        values = np.where(np.isinf(values), np.nan, values)
    return pl.Series(name, values, nan_to_null=True)
