"""The change in the liability since the last signed run, as balanced journal entries."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from warehouse.errors import ReservingError
from warehouse.publishing.csv_text import write_csv
from warehouse.publishing.files import replacing
from warehouse.publishing.mart import published, required_run, run_label, valued_run
from warehouse.publishing.overwriting import refuse_overwriting

# Each item's balance sheet account, its account in the income statement, and the sign of a credit.
ACCOUNTS = {
    "case_reserve": ("Case reserves", "Change in case reserves", 1),
    "ibnr": ("IBNR reserve", "Change in IBNR", 1),
    "margin": ("Management margin", "Change in management margin", 1),
    "ulae": ("ULAE reserve", "Change in ULAE reserve", 1),
    "ceded_reserve": ("Reinsurance recoverable on unpaid losses", "Change in ceded reserves", -1),
}
EXCHANGE = "Exchange differences"
_LAST_SIGNED = """
    with closes as (
        select run_id, dataset, company, signed_at, max(valuation_date) as closed_on
        from history.segments join mart.runs using (run_id)
        where in_total and (run_id = $run or signed_at is not null)
        group by all
    )
    select dataset, company, arg_max(earlier.run_id, (earlier.closed_on, earlier.signed_at))
    from closes as earlier
    join (from closes where run_id = $run) as this using (dataset, company)
    where earlier.closed_on < this.closed_on
        or (earlier.closed_on = this.closed_on and earlier.run_id < $run)
    group by all
"""
_COMPANY = ["dataset", "company"]


def export_journal(
    database: Path,
    path: Path,
    sources: Collection[Path] = (),
    run_id: int | None = None,
    since: int | None = None,
) -> list[str]:
    """Write the entries, and return sentences that say what they are the change from."""
    if path.suffix.lower() in (".xlsx", ".xls", ".pdf", ".html"):
        raise ReservingError(f"The journal is a CSV file. Give a name such as {path.stem}.csv.")
    with published(database, run_id) as connection:
        refuse_overwriting(path, "journal", connection, sources)
        run = required_run(connection, run_id, database)
        now = _balances(connection, run["run_id"])
        if now.is_empty():
            raise ReservingError(
                f"Run {run['run_id']} has no liability. mart.data_quality says why."
            )
        closes = now.group_by(_COMPANY).agg(pl.first("valuation_date"))
        signed = connection.execute(_LAST_SIGNED, {"run": run["run_id"]}).fetchall()
        if since is not None:
            signed = [(*each, since) for each in closes.select(_COMPANY).rows()]
        bases = pl.DataFrame(
            signed, {"dataset": str, "company": str, "run_id": pl.Int32}, orient="row"
        )
        earlier = [valued_run(connection, each) or {} for each in sorted(set(bases["run_id"]))]
        before = [_balances(connection, each["run_id"]) for each in earlier]
    both = pl.concat([now, *(each.join(bases, bases.columns, "semi") for each in before)])
    dimensions = now.columns[now.columns.index("segment_id") + 1 :]
    dimensions = [name for name in dimensions if both[name].is_not_null().any()]
    changes = _changes(both, run["run_id"], dimensions).join(
        closes, _COMPANY, maintain_order="left"
    )
    changes = changes.join(
        bases.rename({"run_id": "since"}), _COMPANY, "left", maintain_order="left"
    )
    keys = [*_COMPANY, *dimensions, "line"]
    names = ["valuation_date", "entry", *keys, "item", "account", "debit", "credit", "currency"]
    with replacing([path]) as [draft], draft.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, [*names, "run_id", "since_run_id"], _entries(changes, keys, run["run_id"]))
    said = [f"It is for: {run_label(run)}.", *(f"It is since: {run_label(e)}." for e in earlier)]
    if bases.height < closes.height:
        said.append("Where no earlier run is signed, the entries book the whole liability.")
    return said


def _balances(connection: duckdb.DuckDBPyConnection, run_id: int) -> pl.DataFrame:
    query = """
        select own.currency as own_currency, exchange_rate, allocated.*
        from history.allocated_reserves as allocated
        join history.segments as own using (run_id, segment_id)
        where run_id = ?
    """
    rows = connection.execute(query, [run_id]).pl()
    if (unknown := rows.filter(pl.col("ceded_reserve").is_null())).height:
        raise ReservingError(
            f"Run {run_id} has no ceded reserve for {unknown['line'].min()!s}, so its "
            f"entries cannot "
            "be made. The finding ceded_not_valued says why."
        )
    return rows


def _changes(both: pl.DataFrame, run_id: int, dimensions: list[str]) -> pl.DataFrame:
    """Return each cell's change in each item, and the part that is exchange, in whole cents."""
    keys = [*_COMPANY, *dimensions, "whole_line", "currency"]
    cents = (pl.col(*ACCOUNTS) * 100).round().cast(pl.Int64)
    is_now, rate = pl.col("run_id") == run_id, pl.col("exchange_rate")
    rate_now = rate.filter(is_now).first().over(*_COMPANY, "own_currency")
    sums = (
        both.with_columns(rise=(rate_now / rate - 1).fill_null(0))
        .group_by(keys)
        .agg(
            (cents * pl.when(is_now).then(1).otherwise(-1)).sum(),
            (cents * pl.col("rise")).sum().round().cast(pl.Int64).name.prefix("exchange_"),
        )
    )
    return sums.sort(keys).rename({"whole_line": "line"})


def _movements(row: dict[str, Any]) -> Iterator[tuple[str, str, str, int]]:
    """Yield an item, its two accounts, and the cents by which the first is credited."""
    for item, (balance, income, sign) in ACCOUNTS.items():
        exchange = row[f"exchange_{item}"]
        for account, cents in ((income, row[item] - exchange), (EXCHANGE, exchange)):
            if cents:
                yield item, balance, account, cents * sign


def _entries(changes: pl.DataFrame, keys: list[str], run_id: int) -> Iterator[list[Any]]:
    number = 0
    for row in changes.to_dicts():
        for item, balance, income, cents in _movements(row):
            number, amount = number + 1, f"{abs(cents) // 100}.{abs(cents) % 100:02}"
            names = [row["valuation_date"], number, *(row[each] for each in keys), item]
            debited, credited = (income, balance) if cents > 0 else (balance, income)
            for posting in ([debited, amount, "0.00"], [credited, "0.00", amount]):
                yield [*names, *posting, row["currency"], run_id, row["since"]]
