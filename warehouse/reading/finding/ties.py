"""Settles which column is a field, when several could be."""

import polars as pl

from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.context import Context
from warehouse.reading.dates import is_period
from warehouse.reading.finding.columns import Columns
from warehouse.reading.headers import are_parts, words
from warehouse.reading.options import SUMMABLE
from warehouse.reading.sheet import as_text

SAMPLE = 2_000
_ACCIDENT = {"accident", "loss", "occurrence", "dol", "ay"}
_PREFERRED = ({"date"}, {"earned"}, {"cum", "cumulative"})
_MOVEMENTS = {"incremental", "incr", "movement", "change", "delta"}
_OPTIONAL = (
    "currency",
    "component",
    "limit",
    "status",
    "report_date",
    "close_date",
    "company_name",
    "exposure",
    "premium",
)
COUNTS_BELOW = 0.05  # of the amounts beside them


def resolve(columns: Columns, body: pl.DataFrame, place: str, context: Context) -> dict[str, int]:
    sample, places = body.head(SAMPLE), {}
    fields = _with_dates_apart(_with_counts_apart(columns, sample, context), sample)
    for field, rivals in fields.items():
        rivals = _likeliest(rivals, columns.headers, _ACCIDENT if field == "origin" else set())
        if all(body[str(at)].equals(body[str(rivals[0])]) for at in rivals[1:]):
            places[field] = rivals[0]
            continue
        first, second = (columns.headers[at] for at in rivals[:2])
        whole = Cure(
            {"columns": {field: "+".join(map(columns.address, rivals))}}, "to add those columns up"
        )
        tie = Refusal(
            f'{place}: both "{first}" and "{second}" could be {field}.',
            *[whole] * (field in SUMMABLE and are_parts([columns.headers[at] for at in rivals])),
            *(
                Cure({"columns": {field: columns.address(at)}}, f"if that column is {field}")
                for at in rivals[:3]
            ),
        )
        if field not in _OPTIONAL or len(fields) <= 2:
            raise tie
        context.note(f"No {field} was read. {tie}")
    return places


def _likeliest(rivals: list[int], headers: list[str], first: set[str]) -> list[int]:
    """A date before a year, accident before underwriting, earned before written, and totals to
    date before their movements."""
    for signs in (first, *_PREFERRED):
        rivals = [at for at in rivals if signs & set(words(headers[at]))] or rivals
    return [at for at in rivals if not _MOVEMENTS & set(words(headers[at]))] or rivals


def _with_dates_apart(fields: dict[str, list[int]], sample: pl.DataFrame) -> dict[str, list[int]]:
    """Beside a lag, a "development" of years is the valuation."""
    ages = fields.get("age", [])
    dated = [at for at in ages if all(map(is_period, as_text(sample[str(at)]).head(5)))]
    if len(ages) < 2 or len(dated) != 1:
        return fields
    return {"valuation": dated} | fields | {"age": [at for at in ages if at not in dated]}


def _with_counts_apart(
    columns: Columns, sample: pl.DataFrame, context: Context
) -> dict[str, list[int]]:
    """Beside "Incurred", a "Reported" of small whole numbers counts the claims."""
    rivals = columns.fields.get("reported", [])
    if len(rivals) != 2 or "reported_count" in columns.fields:
        return columns.fields
    if "reported" not in words(columns.headers[rivals[1]]):
        return columns.fields
    amounts, counts = (
        as_text(sample[str(at)]).str.replace_all(r"[$£€,]", "").cast(pl.Float64, strict=False)
        for at in rivals
    )
    is_whole = counts.count() and (counts == counts.round()).all()
    if not (is_whole and counts.sum() < COUNTS_BELOW * float(amounts.sum())):
        return columns.fields
    context.note(f'Column "{columns.headers[rivals[1]]}" was read as a count of claims.')
    return columns.fields | {"reported": rivals[:1], "reported_count": rivals[1:]}
