"""The settings as they apply to one segment."""

from dataclasses import dataclass
from datetime import date
from typing import Any, TypeVar

from flows.settings.model import Settings
from flows.settings.registry import PROJECTION_METHODS, PROJECTIONS
from flows.settings.sections import Section
from flows.settings.selections import Selection
from warehouse.records.batch import Segment
from warehouse.records.measures import is_count

T = TypeVar("T", bound=Section)
SCHEDULE_P_UNIT = 1000  # it is filed in thousands of dollars
_SECTION_NAMES = {
    type(field.default): name
    for name, field in Settings.model_fields.items()
    if isinstance(field.default, Section)
}


@dataclass(frozen=True)
class Choices:
    """Holds the selections in force for a segment, from the most general to the most specific.

    Of those that are as specific as each other, the one that starts later comes later.
    """

    settings: Settings
    segment: Segment
    selections: tuple[Selection, ...]

    @classmethod
    def of(cls, settings: Settings, segment: Segment, valued: date) -> "Choices":
        def rank(each: Selection) -> tuple[object, ...]:
            return each.specificity, -len(settings.members(each.group)), each.from_date or date.min

        covering = (each for each in settings.selections if settings.covers(each, segment.key))
        acting = sorted((each for each in covering if each.acts_at(valued)), key=rank)
        return cls(settings, segment, tuple(acting))

    def applying(self, origin: date | None, measure: str | None) -> list[Selection]:
        """Return the selections for an origin and a measure, less what later ones unset.

        A selection that names no measure is about losses, and leaves claim counts alone.
        """
        measures, found = [measure] if is_count(measure) else [None, measure], list[Selection]()
        for each in self.selections:
            if each.measure in measures and each.covers_origin(origin):
                for dotted in each.unset or ():
                    found = [earlier.without(dotted, each.span_months) for earlier in found]
                found.append(each)
        return found

    def making(self, name: str, origin: date | None, measure: str | None) -> list[Selection]:
        """Return the selections that choose `name` here, with the most specific last."""
        return [each for each in self.applying(origin, measure) if getattr(each, name) is not None]

    def all(self, name: str, origin: date | None = None, measure: str | None = None) -> list[Any]:
        return [getattr(each, name) for each in self.making(name, origin, measure)]

    def one(self, name: str, origin: date | None = None, measure: str | None = None) -> Any:
        """Return the most specific choice of `name`, or None if there is none."""
        return next(reversed(self.all(name, origin, measure)), None)

    def section(self, kind: type[T], origin: date | None = None, measure: str | None = None) -> T:
        """Return a section of the settings, with the most specific selection of each value.

        The general settings are about losses, so claim counts start from the defaults.
        """
        name = _SECTION_NAMES[kind]
        section: T = kind() if is_count(measure) else getattr(self.settings, name)
        for part in self.all(name, origin, measure):
            chosen = {key: getattr(part, key) for key in part.model_fields_set}
            section = section.model_copy(update=chosen)
        return section

    def wants(self, method: str) -> bool:
        """Say whether a method is asked for: as an extra, as a headline, or by a weight."""
        extra = self.settings.methods.extra
        weighted = {
            PROJECTIONS[name].method
            for each in self.selections
            for name, weight in (each.weights or {}).items()
            if weight and name in PROJECTIONS
        }
        if method in (*extra, *self.settings.summary.methods, *weighted):
            return True
        return method in PROJECTION_METHODS and PROJECTION_METHODS[method].extra_with in extra

    @property
    def amount_unit(self) -> float:
        general = SCHEDULE_P_UNIT if self.segment.is_schedule_p else self.settings.amount_unit
        return float(self.one("amount_unit") or general)

    def sets_for_origin(self, origin: date, names: tuple[str, ...]) -> bool:
        """Say whether an entry that names this origin makes any of these choices."""
        return any(
            getattr(each, name) is not None or name in each.unset_names
            for each in self.selections
            if each.origin and each.covers_origin(origin)
            for name in names
        )
