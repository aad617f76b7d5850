"""Decides whether a selection names origins, ages and diagonals that a triangle has."""

from dataclasses import dataclass
from datetime import date

from flows.settings.selections import Selection
from flows.valuation.experience.grid import working_ages
from warehouse.periods import month_number, period_months, valuation_date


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
