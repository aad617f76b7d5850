"""The page's first screen: a row for each of a company's segments, and their total."""

from typing import Any

Row = dict[str, Any]
ADDED = ("prior_reserve", "reserve", "saved_reserve", "change", "paid_miss", "reported_miss")


def segment_row(saved: Row, drafted: Row) -> Row:
    """Sum up a segment, from its exhibits without and with the unsaved edits."""
    reserve, prior = drafted["totals"]["reserve"], drafted["prior_reserve"]
    misses = {row["measure"]: row["actual"] - row["expected"] for row in drafted["expected"]}
    return {
        "valuation_date": drafted["valuation_date"],
        "net_of": drafted["net_of"],
        "reserve": reserve,
        "saved_reserve": saved["totals"]["reserve"],
        "prior_reserve": prior,
        "change": None if None in (reserve, prior) else reserve - prior,
        "paid_miss": misses.get("paid"),
        "reported_miss": misses.get("reported"),
        "warnings": drafted["warnings"],
        "is_reviewed": saved["is_reviewed"],
        "is_edited": saved is not drafted,
    }


def _heard(row: Row) -> list[Row]:
    """Leave out the warnings that the last refresh found acknowledged, or due to another."""
    raised = {each["check_name"] for each in row["warnings"]}
    quiet = {each["check_name"] for each in row["quiet"] if each["cause"] in raised}
    return [each for each in row["warnings"] if each["check_name"] not in quiet]


def company_view(rows: list[Row]) -> Row:
    """Put every amount in the company's currency and smallest unit, and add those that count.

    A column's total is marked as partial if a segment with a reserve lacks that figure.
    """
    unit = min(row["amount_unit"] for row in rows)
    codes = {row["total_currency"] for row in rows} - {None}
    can_add = len(codes) <= 1 and all(row["exchange_rate"] for row in rows)
    rows = [
        row | {"scale": row["amount_unit"] / unit * (row["exchange_rate"] if can_add else 1)}
        for row in rows
    ]
    rows = [
        row
        | {name: row[name] * row["scale"] for name in ADDED if row[name] is not None}
        | {"warnings": _heard(row)}
        for row in rows
    ]
    wanted = [row for row in rows if row["in_total"]]
    valued = [row for row in wanted if row["reserve"] is not None]
    basis = "paid" if any(row["net_of"] == "paid" for row in valued) else None
    counted = [row for row in valued if row["net_of"] == (basis or valued[0]["net_of"])]
    known = {name: [row[name] for row in counted if row[name] is not None] for name in ADDED}
    return {
        "amount_unit": unit,
        "currency": min(codes, default=None) if can_add else None,
        "can_add": can_add,
        "rows": rows,
        "total": {name: sum(each) if each and can_add else None for name, each in known.items()},
        "partial": [name for name, each in known.items() if 0 < len(each) < len(counted)],
        "left_out": [row["line"] for row in wanted if row not in counted],
    }
