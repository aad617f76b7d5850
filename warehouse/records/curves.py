"""A file of spot rates, as plain data."""

from datetime import date

# Terms in years and their rates, by the date that they are for: None in a file with no dates.
CurveFile = dict[date | None, tuple[tuple[float, ...], tuple[float, ...]]]
