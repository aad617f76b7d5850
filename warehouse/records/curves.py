"""A file of yield curves, as plain data."""

import re
from dataclasses import dataclass
from datetime import date

# Terms in years and their rates, by the date that they are for: None in a file with no dates.
CurveFile = dict[date | None, tuple[tuple[float, ...], tuple[float, ...]]]
CONVERTED = " (par converted to spot)"


@dataclass(frozen=True)
class SpotCurves:
    """Holds the annual spot rates of one source: a file, with its sheet and column if named."""

    by_date: CurveFile
    is_converted: bool = False  # from par yields
    problem: str = ""  # why there are none, if the source could not be read

    def name(self, source: str, day: date | None) -> str:
        """Return the name under which a run stores one of the curves."""
        return source + (f" at {day}" if day else "") + CONVERTED * self.is_converted


def parts_of_name(name: str) -> tuple[str, date | None, bool]:
    """Return a stored curve's source, its date, and whether it was converted."""
    bare = name.removesuffix(CONVERTED)
    dated = re.fullmatch(r"(.*) at (\d{4}-\d\d-\d\d)", bare)
    source, day = (dated[1], date.fromisoformat(dated[2])) if dated else (bare, None)
    return source, day, bare != name
