"""Amounts, however they were typed or formatted."""

from collections.abc import Callable

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.context import Context

LARGEST = 1e18
DASHES = r"^[\p{Sc}\s]*[-\u2010-\u2015\u2212]+\s*$"  # a spreadsheet's zero, or an unused cell
BLANK = r"(?i)^(|na|nan|null|<na>|x{3,}|x x x)$"
_CURRENCY = r"(?i)us\$|[acr]\$|\p{Sc}|usd|eur|gbp|chf|cad|aud|jpy|cny|dkk|sek|nok|zar|inr|kr\.?"
_EXPONENT = r"^\d*[.,]?\d+[eE][-+]?\d+$"
_EITHER = r"^[1-9]\d{0,2}[.,]\d{3}$"

Place = Callable[
    [int], str
]  # describes the cell at an index: `paid.csv, line 4: "x" in column "24"`


def parse_numbers(
    column: pl.Series,
    place: Place,
    separator: str | None,
    context: Context,
    cures: Callable[[int], list[Cure]] = lambda _: [],
) -> pl.Series:
    """Floats, null for a blank. The decimal mark is one for the whole of `column`.

    `cures` gives the ways round a cell that is no number.
    """
    decimal = context.options.decimal
    if column.dtype.is_numeric():
        return _bounded(column.cast(pl.Float64), place)
    column = column.cast(pl.String).fill_null("")
    plain = column.cast(pl.Float64, strict=False)
    if separator == "," and decimal != "comma" and plain.null_count() == (column == "").sum():
        return _bounded(plain.fill_nan(None), place)

    text = column.str.normalize("NFKC").str.strip_chars()
    blank = text.str.contains(BLANK)
    bare = text.str.replace(DASHES, "0").str.replace_all(_CURRENCY, "").str.strip_chars()
    bare = bare.str.replace_all(r"[\u2212\u2013]", "-").str.replace_all(r"[ '\u2019](\d{3})", "$1")
    negative = bare.str.contains(r"^\(.*\)$|^-|-$")
    digits = bare.str.replace(r"^\((.*)\)$|^[-+](.*)$|^(.*)-$", "$1$2$3").str.strip_chars()
    mark = decimal or _decimal_mark(digits, text, place, separator, context)
    point, group = (r"\.", ",") if mark == "point" else (",", r"\.")
    valid = rf"^((\d+|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}})({point}\d*)?|{point}\d+)$"
    exponent = digits.str.contains(_EXPONENT)
    if (wrong := ~(blank | exponent | digits.str.contains(valid))).any():
        at = wrong.arg_true()[0]
        raise Refusal(
            f"{place(at)} is not a number. Leave the cell empty if the amount is unknown.",
            *cures(at),
        )
    digits = digits.zip_with(exponent, digits.str.replace_all(group, "")).str.replace(",", ".")
    values = digits.cast(pl.Float64, strict=False).fill_nan(None)
    return _bounded((-values).zip_with(negative, values) + 0.0, place)


def _decimal_mark(
    digits: pl.Series, text: pl.Series, place: Place, separator: str | None, context: Context
) -> str:
    unsure = digits.str.contains(_EITHER)
    sure = digits.filter(~unsure)
    points = sure.str.contains(r"^[\d,]*\.\d+$|^\d+(,\d+){2,}$").sum()
    commas = sure.str.contains(r"^[\d.]*,\d+$|^\d+(\.\d+){2,}$").sum()
    if points or commas or not unsure.any():
        return "comma" if commas > points else "point"
    if separator == "," or text.str.contains(r"[$£]").any():
        return "point"
    first = unsure.arg_true()[0]
    # Three decimals in every one of many values, beside whole numbers, would be a freak.
    if unsure.sum() >= 10 and sure.str.contains(r"^[1-9]\d{0,2}$").any():
        context.note(
            f'"{text[first]}" and the like were read as thousands; --decimal changes that.'
        )
        return "point" if "," in digits[first] else "comma"
    raise Refusal(
        f"{place(first)} may have a decimal mark or a thousands mark.",
        Cure({"decimal": "point"}, "if the decimal mark is a point"),
        Cure({"decimal": "comma"}, "if the decimal mark is a comma"),
    )


def _bounded(values: pl.Series, place: Place) -> pl.Series:
    if (huge := values.abs() > LARGEST).any():
        raise ReservingError(
            f"{place(huge.arg_true()[0])} is past the limit of {LARGEST:g}. Mend the amount."
        )
    return values
