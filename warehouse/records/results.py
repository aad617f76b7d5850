"""Rows for the `results` tables, gathered away from the database."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

Severity = Literal["info", "warning", "error"]
Piece = tuple[int, dict[str, Any]]
_FINDING = pa.schema(
    {
        "segment_id": pa.int32(),
        **dict.fromkeys(["dataset", "line"], pa.string()),
        "amount": pa.float64(),
        **dict.fromkeys(["measure", "method", "check_name", "severity", "message"], pa.string()),
    }
)


class Finding(NamedTuple):
    """Holds a row of `data_quality`. It is about one segment, or else about a dataset or line."""

    segment_id: int | None
    dataset: str | None
    line: str | None
    amount: float | None  # the money that it puts in doubt, where that can be said
    measure: str | None
    method: str | None
    check_name: str
    severity: Severity
    message: str


@dataclass(frozen=True)
class DrawSet:
    segment_id: int
    measure: str
    method: str
    simulated: bool
    reserves: NDArray[np.float32]


@dataclass(frozen=True)
class Capital:
    """Holds what a total needs of one segment, for its cost-of-capital margin."""

    rises: NDArray[np.float32]  # evenly spaced quantiles of the next year's change
    p99_5: float
    cost: float  # of holding one unit today, and its run-off


class Results:
    def __init__(self, findings: Iterable[Finding] = ()) -> None:
        # By table: each piece's length and columns. A label is one string, for all its rows.
        self._pieces: dict[str, list[Piece]] = defaultdict(list)
        self._findings = list(findings)
        self._tables: dict[str, pa.Table] = {}
        self.draw_sets: list[DrawSet] = []
        self.capitals: dict[int, Capital] = {}  # by segment id
        self.net_capitals: dict[int, Capital] = {}

    def add(self, table: str, where: ArrayLike = True, **columns: Any) -> None:
        """Add a row wherever `where` holds. All broadcast together; NaN or infinity is NULL."""
        given = {
            name: value if isinstance(value, str) else np.asarray(value)
            for name, value in columns.items()
            if value is not None
        }
        arrays = {name: value for name, value in given.items() if getattr(value, "ndim", 0)}
        shape = np.broadcast(where, *arrays.values()).shape
        kept = _spread(where, shape)
        if count := int(np.count_nonzero(kept)):
            given |= {name: _spread(value, shape)[kept] for name, value in arrays.items()}
            self._pieces[table].append((count, given))

    def report(self, findings: Iterable[Finding]) -> None:
        self._findings += findings

    def finished(self) -> "Results":
        """Turn the rows into Arrow tables. A worker does so, to spare whoever stores them."""
        tables = {name: _table(pieces) for name, pieces in self._pieces.items()}
        if self._findings:
            tables["findings"] = pa.table(
                [*map(list, zip(*self._findings, strict=True))], schema=_FINDING
            )
        for name, table in tables.items():
            both = [self._tables[name], table] if name in self._tables else [table]
            self._tables[name] = pa.concat_tables(both, promote_options="permissive")
        self._pieces.clear()
        self._findings.clear()
        return self

    def take_tables(self) -> dict[str, pa.Table]:
        """Hand over the rows, by table, and forget them."""
        tables, self._tables = self.finished()._tables, {}
        return tables


def _spread(values: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
    values = np.asarray(values)
    if values.shape == shape:
        return values
    spread = np.empty(shape, values.dtype)
    spread[...] = values
    return spread


def _table(pieces: list[Piece]) -> pa.Table:
    counts = np.array([count for count, _ in pieces])
    names = dict.fromkeys(name for _, columns in pieces for name in columns)
    return pa.table({n: _column([each.get(n) for _, each in pieces], counts) for n in names})


def _column(parts: list[Any], counts: NDArray[Any]) -> pa.Array:
    """Build a column from each piece's array, its one value, or None."""
    if all(part is None or isinstance(part, str) for part in parts):
        return pa.array(parts, pa.string()).take(np.repeat(np.arange(len(parts)), counts))
    given = [np.asarray(part) for part in parts if part is not None]
    values = np.zeros(counts.sum(), np.result_type(*{part.dtype for part in given}))
    ends = counts.cumsum().tolist()
    for part, start, end in zip(parts, [0, *ends], ends, strict=False):
        if part is not None:
            values[start:end] = part
    missing = np.repeat([part is None for part in parts], counts)
    return pa.array(
        values, mask=missing | ~np.isfinite(values) if values.dtype.kind in "fM" else missing
    )
