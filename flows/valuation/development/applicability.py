"""Decides whether a selection names origins, ages and diagonals that a triangle has."""

from dataclasses import dataclass
from datetime import date

from flows.settings.selections import Selection
from flows.valuation.experience.grid import working_ages
from warehouse.periods import month_number, origin_start, period_months, valuation_date


@dataclass(frozen=True)
class Outline:
    """Holds what some segments' triangles have in common, without their cells."""

    origins: list[date]
    origin_months: int
    ages: list[int]
    valuations: list[date]
    measures: list[str]
    segment_ids: list[int]


def applies_to(selection: Selection, outline: Outline) -> bool:
    origins = [each for each in outline.origins if selection.covers_origin(each)]
    if not origins or (selection.measure and selection.measure not in outline.measures):
        return False
    period, valued = outline.origin_months, outline.valuations[-1]
    ages = working_ages(outline.ages, outline.valuations, outline.origins, period).tolist()
    starts = {*ages[:-1], *range(period, ages[-1], period)}  # a period's end suits any grid
    if selection.span_months:  # and so does any stretch of ages that is spelt out
        starts = set(range(1, ages[-1]))
    with_a_ratio = {
        age
        for age in starts
        if valuation_date(origins[0], min(later for later in ages if later > age)) <= valued
    }
    ends = {month_number(origin) + age - 1 for origin in outline.origins for age in ages[1:]}
    diagonals = {month for month in ends if month <= month_number(valued)}
    return (
        {*(selection.factors or ()), *(selection.averages or ())} <= starts
        and set(selection.exclude or ()) <= with_a_ratio
        and all(
            diagonals & set(period_months(each) or ()) for each in selection.exclude_diagonals or ()
        )
    )


@dataclass(frozen=True)
class Idle:
    reason: str
    is_suspect: bool = False  # it looks like a slip


def why_idle(
    selection: Selection, outlines: list[Outline], first_origin: date | None, *, is_past: bool
) -> Idle | None:
    """Excuse a selection that applies to none of `outlines`, if the passing of time explains it.

    `first_origin` is the earliest ever loaded. `is_past` says that later data are loaded.
    """
    valued = max((each.valuations[-1] for each in outlines), default=date.max)
    origins = [origin for each in outlines for origin in each.origins]
    if selection.origin and origins and not any(map(selection.covers_origin, origins)):
        start = origin_start(selection.origin) or date.min
        if start > max(origins):
            return Idle("its origin has not begun", not is_past and start.year > valued.year + 1)
        if start < min(origins):
            return Idle(
                "its origin has left the triangle", start.year < (first_origin or start).year
            )
        return None
    if is_past or (selection.from_date or date.max) < valued:
        return Idle("its triangles do not have that measure, age or diagonal at this valuation")
    diagonals = [period_months(each) or range(0) for each in selection.exclude_diagonals or ()]
    first, kept = (
        month_number(each or date.max) for each in (first_origin, min(origins, default=None))
    )
    if any(first < each.stop <= kept + 12 for each in diagonals):
        return Idle("one of its diagonals has left the triangle")
    return None
