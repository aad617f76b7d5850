"""Stores finance's balances. A run ties to them, whenever they were loaded."""

import polars as pl

from warehouse.loading.summary import Remarks, figure
from warehouse.session import Session


def store_ledger(session: Session, load_id: int, rows: pl.DataFrame, remarks: Remarks) -> None:
    session.insert("core.ledger", rows.with_columns(load_id=load_id))
    dates = rows["valuation_date"].unique().sort()
    lines = rows["line"].drop_nulls().unique().sort()
    named = ", ".join(lines[:12]) + ", ..." * (len(lines) > 12)
    remarks.facts.append(f"lines: {named or 'none named, so it is of them all'}")
    remarks.facts.append(f"dates: {dates[0]}" + f" to {dates[-1]}" * (len(dates) > 1))
    latest = rows.filter(valuation_date=dates[-1]).group_by("measure", "currency", "unit")
    for measure, currency, unit, total in latest.agg(pl.sum("value")).sort(pl.all()).rows():
        amount = " ".join(filter(None, [figure(total * (unit or 1)), currency]))
        remarks.facts.append(f"{measure.replace('_', ' ')} at {dates[-1]}: {amount}")
