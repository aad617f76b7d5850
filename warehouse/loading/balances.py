"""Sums transactions into each claim's balances at each valuation by which it had moved."""

import polars as pl

from warehouse.session import Session

CLAIM = ["segment_id", "claim_id"]
DECIMALS = 6  # that a balance keeps, so that the order of its transactions cannot change it


def claim_states(
    session: Session, load_id: int, rows: pl.DataFrame, *, case_is_balance: bool
) -> pl.DataFrame:
    """Return the rows for `core.claims` at the valuations in the table `claim_valuations`.

    An amount that neither the transactions nor the claims before them have stays NULL.
    """
    session.stage("claim_openings", {"load_id": load_id})
    openings = session.frame("from claim_openings")
    held = {column.name for column in rows if column.count()}
    if openings["paid"].count():
        held.add("paid")
    if openings["reported"].count() and not held & {"case", "reported"}:
        held.add("case")  # a file of payments alone leaves the case reserves as they stood
    spans = session.frame("from claim_valuations order by segment_id, valuation_date")
    summed = [name for name in ("paid", "reported", "case") if name in held]
    carried: list[str] = [name for name in ("claim_limit", "close_date", "closed") if name in held]
    if case_is_balance and "case" in summed:
        carried.append(summed.pop())
    kept = [name for name in summed + carried if name != "close_date"]
    openings = openings.select(*CLAIM, *kept, span=-1)
    if carried:  # the order within a valuation matters only to what is carried forward
        rows = rows.sort("dated", maintain_order=True)
    span = _span_of(rows, "counted_on", spans)
    moves = rows.select(*CLAIM, "origin", *summed, *carried, span=span, has_moved=True)
    moves = moves.drop_nulls("span") if span.has_nulls() else moves
    events = pl.concat([openings, moves, *_milestones(rows, held, spans)], how="diagonal_relaxed")

    # Millions of rows group far quicker on a 128-bit hash of the id than on its text.
    hashes = [pl.col("claim_id").hash(seed).alias(f"hash_{seed}") for seed in (1, 2)]
    claim = ["hash_1", "hash_2", "segment_id"]
    states = (
        events.lazy()
        .with_row_index("at")
        .group_by(*hashes, "segment_id", "span")
        .agg(
            pl.col("at").min(),
            pl.col("origin", "has_moved").max(),
            *(pl.col(name).sum() for name in summed),
            *(pl.col(name).last(ignore_nulls=True) for name in carried),
        )
        .collect(engine="streaming")
        .sort(*claim, "span")
        .with_columns(claim=pl.struct(claim).rle_id())
        .with_columns(
            *(pl.col(name).cum_sum().over("claim") for name in summed),
            *(pl.col(name).forward_fill().over("claim") for name in carried),
        )
        .filter(pl.col("span") >= 0)
    )
    states = states.with_columns(
        events["claim_id"].gather(states["at"]), spans["valuation_date"].gather(states["span"])
    )
    return states.select(
        *CLAIM,
        "valuation_date",
        *held & {"claim_limit"},
        load_id=load_id,
        origin_date="origin",
        **_balances(held),
    )


def _span_of(rows: pl.DataFrame, field: str, spans: pl.DataFrame) -> pl.Series:
    """Return the place in `spans` of the one that holds each row's date, or null for none."""
    key = pl.col("segment_id").cast(pl.Int64) * 2**24
    days = rows.select(key + pl.col(field).to_physical()).to_series()
    starts, ends = (
        spans.select(key + pl.col(name).to_physical()).to_series()
        for name in ("first_date", "valuation_date")
    )
    place = ends.search_sorted(days).clip(upper_bound=len(ends) - 1).cast(pl.Int32)
    inside = (days >= starts.gather(place)) & (days <= ends.gather(place))
    return place.set(~inside.fill_null(False), None)


def _milestones(rows: pl.DataFrame, held: set[str], spans: pl.DataFrame) -> list[pl.DataFrame]:
    """A claim opens on its report date and closes on its close date, even if no money moves."""
    return [
        rows.select(*CLAIM, "origin", span=_span_of(rows, field, spans)).drop_nulls("span")
        for field in ("report_date", "close_date")
        if field in held
    ]


def _balances(held: set[str]) -> dict[str, pl.Expr]:
    paid = pl.col("paid") if "paid" in held else pl.lit(0.0)
    columns = {"paid": paid} if "paid" in held else {}
    if held & {"reported", "case"}:
        columns["reported"] = (
            pl.col("reported") if "reported" in held else paid + pl.col("case").fill_null(0)
        )
    if "close_date" in held:
        columns["closed"] = (pl.col("close_date") <= pl.col("valuation_date")).fill_null(False)
    elif "closed" in held:
        columns["closed"] = pl.col("closed").fill_null(False)
    elif columns.keys() == {"paid", "reported"}:
        columns["closed"] = pl.col("has_moved").is_not_null() & (
            (columns["reported"] - paid).round(DECIMALS) == 0
        )
    return {
        name: each if name == "closed" else each.round(DECIMALS) for name, each in columns.items()
    }
