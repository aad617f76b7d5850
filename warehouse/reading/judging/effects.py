"""An option that had no effect would let the user believe what is not so."""

from collections.abc import Iterator

from warehouse.reading.advice import as_flags
from warehouse.reading.options import SPLIT, LoadOptions

# The others name the data, or state how it is spelt, and hold of any file.
_IDLE_BECAUSE = {
    "measure": "the file names its own measures",
    "incremental": "the rows' own dates say how their amounts accrue",
    "valuation": "no data are valued then or later",
    "grain": "the origins' labels give them another length",
    "development_grain": "the file gives its own valuation dates",
    "ages": "no column gives ages",
    "missing_as_zero": "there is no triangle of increments",
    "fits_only": "there are no claims",
    "case_reserves": "there are no transactions",
    "overlap": "there are no transactions",
    "first_origin": "the origins have dates of their own",
    "values": "there is no triangle of amounts",
    "partial": "no diagonal falls just after --valuation",
    "add_rows": "no two rows are for the same cell of a triangle",
}
_ENTRIES = {
    "columns": "the table that was read has no such column",
    "ignore": "the table that was read has no such column",
    "keep": "no table of claims with ids, and no long table, has such a column",
    "map": "no column of measures, statuses or types has that label with such a meaning",
}


def idle_options(options: LoadOptions, used: set[str]) -> list[str]:
    """Return a warning for each of the options that had no effect."""
    return [
        f"{flags} has no effect, as {reason}. Mend it or leave it out."
        for flags, reason in _idle(options, used)
    ]


def _idle(options: LoadOptions, used: set[str]) -> Iterator[tuple[str, str]]:
    given = options.model_dump(exclude_defaults=True)
    if options.currency == SPLIT and "currency" not in used:
        yield as_flags({"currency": SPLIT}), "no column gives currencies"
    for option, value in given.items():
        if option in _IDLE_BECAUSE and option not in used:
            yield as_flags({option: value}), _IDLE_BECAUSE[option]
        for entry in value if option in _ENTRIES else ():
            if f"{option} {entry}" not in used:
                one = (entry,) if isinstance(value, tuple) else {entry: value[entry]}
                yield as_flags({option: one}), _ENTRIES[option]
