"""The rules that a setting carries: where it may be selected, and what else follows from it."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

from pydantic import BaseModel


@dataclass(frozen=True)
class Applies:
    """Annotates a field of a selection or of a section."""

    origin: Literal["optional", "required", "never"] = "optional"  # must its entry name one?
    by_measure: bool = False  # its entry may name a measure
    by_age: bool = False  # it is given for ages, whose span `span_months` can state
    shapes_pattern: bool = False  # it changes the factors to ultimate
    hindsight: bool = False  # it is picked with today's knowledge, so a back-test needs its date
    accumulates: bool = False  # several entries may give it for the same data
    is_one_value: bool = False  # it is a table that replaces another whole, not key by key
    needs_triangle: bool = True  # False if it is of use to a segment that has only claims
    is_prepared: bool = False  # it acts before the triangles are valued
    takes_dates: bool = True  # False if it describes the data, and so holds at every valuation
    hidden_by: tuple[str, ...] = ()  # the choices that take its place wherever they are made


@cache
def rules_of(model: type[BaseModel]) -> dict[str, Applies]:
    """Return the rules of each field that has any, by its name."""
    return {
        name: rule
        for name, field in model.model_fields.items()
        for rule in field.metadata
        if isinstance(rule, Applies)
    }
