"""A sheet whose formulas carry their values, and stand only where they give the stored one."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

Place = tuple[int, int]


@dataclass(frozen=True)
class Term:
    """A formula, and what it comes to. That is NaN if it cannot be worked out."""

    text: str
    value: float
    binding: int = 3  # 1 for a sum and 2 for a product, which may need brackets

    def _with(
        self, other: "Term | float", sign: str, work: Callable[[float, float], float]
    ) -> "Term":
        other, binding = term(other), 1 if sign in "+-" else 2
        left = self.text if self.binding >= binding else f"({self.text})"
        right = other.text if other.binding > binding else f"({other.text})"
        value = math.nan if sign == "/" and not other.value else work(self.value, other.value)
        return Term(f"{left}{sign}{right}", value, binding)

    def __add__(self, other: "Term | float") -> "Term":
        return self._with(other, "+", operator.add)

    def __sub__(self, other: "Term | float") -> "Term":
        return self._with(other, "-", operator.sub)

    def __mul__(self, other: "Term | float") -> "Term":
        return self._with(other, "*", operator.mul)

    def __truediv__(self, other: "Term | float") -> "Term":
        return self._with(other, "/", operator.truediv)

    def at_most(self, limit: float) -> "Term":
        return Term(f"MIN({self.text},{limit:g})", min(self.value, limit))


def term(value: "Term | float") -> Term:
    if isinstance(value, Term):
        return value
    return Term(f"{value:.15g}" if value >= 0 else f"({value:.15g})", value)


NOTHING = Term("", math.nan)


def added(terms: Sequence[Term]) -> Term:
    return reduce(operator.add, terms) if terms else NOTHING


class FormulaSheet:
    def __init__(self) -> None:
        self.cells: dict[Place, tuple[str | float, str | None, str]] = {}  # value, formula, style

    def text(self, row: int, column: int, text: str, style: str = "label") -> None:
        self.cells[row, column] = text, None, style

    def number(self, row: int, column: int, stored: float | None, style: str, *ways: Term) -> Term:
        """By the first of `ways` that gives the `stored` figure; or else as that figure itself."""
        if stored is None or not math.isfinite(stored):
            return NOTHING
        agreeing = (w for w in ways if math.isclose(w.value, stored, rel_tol=1e-9, abs_tol=1e-7))
        way = next(agreeing, None)
        self.cells[row, column] = stored, f"={way.text}" if way else None, style
        return self.at(row, column)

    def formula(self, row: int, column: int, way: Term, style: str) -> Term:
        return self.number(row, column, way.value, style, way)

    def at(self, row: int, column: int) -> Term:
        value = self.cells.get((row, column), ("",))[0]
        return NOTHING if isinstance(value, str) else Term(xl_rowcol_to_cell(row, column), value)

    def sum_of(self, *spans: tuple[Place, Place]) -> Term:
        """The sum of one range, or of the products of several. An empty cell counts as zero."""
        values = zip(*map(self._values, spans), strict=True)
        ranges = ",".join(xl_range(*first, *last) for first, last in spans)
        name = "SUM" if len(spans) == 1 else "SUMPRODUCT"
        return Term(f"{name}({ranges})", math.fsum(map(math.prod, values)))

    def _values(self, span: tuple[Place, Place]) -> Sequence[float]:
        (top, left), (bottom, right) = span
        cells = (self.at(r, c) for r in range(top, bottom + 1) for c in range(left, right + 1))
        return [0.0 if cell is NOTHING else cell.value for cell in cells]

    def write(self, sheet: Any, formats: Callable[[str, bool], Any]) -> None:
        """`formats` takes a style, and whether the cell is a figure that no formula gives."""
        for (row, column), (value, formula, style) in sorted(self.cells.items()):
            if isinstance(value, str):  # write() would take "=1+1" for a formula
                sheet.write_string(row, column, value, formats(style, False))
            elif formula:
                sheet.write_formula(row, column, formula, formats(style, False), value)
            else:
                sheet.write_number(row, column, value, formats(style, True))
