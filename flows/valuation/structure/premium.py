"""Gives a cut the part of its segment's premium and exposure that goes with it."""

import json
from bisect import bisect_right
from datetime import date

import polars as pl

from flows.settings.structure import Derived
from flows.valuation.structure.conditions import taken
from warehouse.periods import GRAINS, month_number
from warehouse.records.measures import VOLUMES

SCHEMA = {"measure": pl.String, "origin": pl.Date, "value": pl.Float64}


def volumes_of(
    cells: pl.DataFrame,
    parts: pl.DataFrame,
    origin_months: int,
    entry: Derived,
    origins: list[date],
) -> tuple[pl.DataFrame, list[str]]:
    """Return a cut's premium and exposure for its `origins`, and what was assumed.

    Premium stays with the losses. Expenses and recoveries have it only as their exposure, so that
    it is never counted twice.
    """
    rows, notes, valued = (
        list[tuple[str, date, float]](),
        list[str](),
        cells["valuation_date"].max(),
    )
    assert isinstance(valued, date)
    for measure in (each for each in VOLUMES if each in cells["measure"]):
        amounts = dict(
            cells.filter(measure=measure).select("origin", "value").sort("origin").rows()
        )
        own = parts.filter(measure=measure)
        kept = set(json.loads(own["labels"][0])) if own.height else set()
        # Premium has no event code, so it is all among the rows in which such a column is blank.
        where = {k: each for k, each in (entry.where or {}).items() if k in kept or "" not in each}
        if lacking := sorted(where.keys() - kept):
            notes.append(f"It has no {measure}, as its line's is not given by {lacking[0]}.")
            continue
        where_not = entry.where_not if (entry.where_not or {}).keys() <= kept else None
        if entry.where_not and not where_not:
            notes.append(f"It keeps the {measure} of the claims that where_not leaves out.")
        if where or where_not:
            is_own = pl.col("labels").is_in(taken(own["labels"].unique(), where, where_not))
            shares = own.group_by("origin").agg(
                (pl.col("part").filter(is_own).sum() / pl.sum("part")).fill_nan(0)
            )
            amounts = {
                origin: amounts[origin] * share
                for origin, share in shares.sort("origin").rows()
                if origin in amounts
            }
        if entry.grain and GRAINS[entry.grain] != origin_months:
            amounts = _regrained(amounts, origin_months, origins, valued)
            notes.append(
                f"Its {measure} is taken to be earned evenly through each of its line's origins."
            )
        rows += [(measure, origin, value) for origin, value in amounts.items() if origin in origins]
    found = pl.DataFrame(rows, SCHEMA, orient="row")
    if "loss" not in (entry.component or ["loss"]) and "premium" in found["measure"]:
        found = found.filter(measure="premium").with_columns(measure=pl.lit("exposure"))
        notes.append("Its line's premium serves as its exposure.")
    return found.with_columns(age_months=0, valuation_date="origin"), notes


def _regrained(
    amounts: dict[date, float], months: int, origins: list[date], valued: date
) -> dict[date, float]:
    """Spread each origin's amount over the months of it that are known, and add them up again.

    The open origin's is to date if that is nearer to the pace of the origin before it.
    """
    starts, now = [month_number(each) for each in origins], month_number(valued) + 1
    found, before = dict.fromkeys(origins, 0.0), 0.0
    for origin, amount in amounts.items():
        span = range(max(month_number(origin), starts[0]), month_number(origin) + months)
        elapsed = range(span.start, min(span.stop, now))
        if not elapsed:
            continue
        is_whole = before > 0 and abs(amount / len(span) - before) < abs(
            amount / len(elapsed) - before
        )
        before = amount / len(span if is_whole else elapsed)
        for month in elapsed:
            found[origins[bisect_right(starts, month) - 1]] += before
    return {origin: amount for origin, amount in found.items() if amount}
