"""The company and line of each row of a table."""

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.context import Context
from warehouse.reading.finding.table import Table
from warehouse.reading.naming.currencies import with_currencies
from warehouse.reading.sheet import as_text


def segment_keys(table: Table, context: Context) -> pl.DataFrame:
    """Company, name and line for each row; null where neither the file nor an option has one."""
    keys, height = {}, table.body.height
    company, line = context.options.company, context.options.line
    for field, given in (("company", company), ("company_name", None), ("line", line)):
        source = "company_name" if field == "company" and field not in table.places else field
        labels = as_text(table[source]) if source in table.places else None
        if labels is not None and given and labels.n_unique() > 1:
            raise ReservingError(
                f'{table.top}: column "{table.headers[source]}" already gives each row\'s {field}. '
                f"Leave out --{field}."
            )
        if labels is None or given:
            keys[field] = pl.repeat(given, height, dtype=pl.String, eager=True)
            continue
        if field != "company_name" and (labels == "").any() and (labels != "").any():
            raise Refusal(
                f"{table.place(source)((labels == '').arg_true()[0])} needs a {field}. Fill it in.",
                Cure({"ignore": (table.address(source),)}, f"if the file is of one {field}"),
            )
        keys[field] = labels.replace("", None)
    return with_currencies(table, pl.DataFrame(keys), context)
