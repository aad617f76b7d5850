"""The names of companies and lines: one spelling for each."""

import re

import polars as pl

from warehouse.reading.context import Context
from warehouse.reading.sheet import plain_number

UNLABELLED = "default"


def folded(label: str) -> str:
    """What two spellings of one name share: all but letter case and a closing full stop."""
    return plain_number(label).casefold().rstrip(".")


def labelled(rows: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Fill in a missing company or line, and give each its commonest spelling."""
    for field in ("company", "line"):
        if rows[field].has_nulls():
            context.note(f'The file names no {field}, so it is "{UNLABELLED}"; --{field} names it.')
            rows = rows.with_columns(pl.col(field).fill_null(UNLABELLED))
        labels = rows[field].unique()
        if len(set(map(folded, labels))) < len(labels):
            labels = rows[field].value_counts().sort("count", field, descending=True)[field]
        usual: dict[str, str] = {}
        changes = {}
        for label in labels:
            code = plain_number(label) if re.fullmatch(r"\d+\.0+|[\d.]+E\+\d+", label) else label
            if (spelling := usual.setdefault(folded(label), code)) != label:
                changes[label] = spelling
        if changes:
            label, spelling = min(changes.items())
            context.note(f'The {field} "{label}" was read as "{spelling}".')
            rows = rows.with_columns(pl.col(field).replace(changes))
    return rows
