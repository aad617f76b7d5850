"""One book's claims over several sheets: open and closed, or a sheet for each year."""

from dataclasses import replace
from itertools import accumulate

import polars as pl
import polars.selectors as cs

from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.block import SEGMENT
from warehouse.reading.context import Context
from warehouse.reading.naming.listing import Listing
from warehouse.reading.sheet import ROW

_AMOUNTS = ["origin", "paid", "case", "reported"]


def gathered(listings: list[Listing], context: Context) -> list[Listing]:
    """Listings that share a segment become one, so that each of its cells is built once."""
    if len(listings) < 2:
        return listings
    books: list[tuple[set[object], list[Listing]]] = []
    for listing in listings:
        own = {(listing.form == "list", *row) for row in listing.rows[SEGMENT].unique().rows()}
        met = [book for book in books if book[0] & own]
        books = [book for book in books if not book[0] & own]
        parts = [part for _, each in met for part in each]
        books.append((set[object](own).union(*(keys for keys, _ in met)), [*parts, listing]))
    return [_as_one(parts, context) if len(parts) > 1 else parts[0] for _, parts in books]


def _as_one(parts: list[Listing], context: Context) -> Listing:
    first, valuation = parts[0], context.options.valuation
    if other := next((part for part in parts if part.form != first.form), None):
        raise _rivals(first, other, f"these {other.form} are of the same book as the {first.form}")
    days = {part.stated for part in parts if part.stated}
    if len(days) > 1:
        if not all(part.stated and part.rows["claim_id"].count() for part in parts):
            raise _rivals(
                first, parts[1], "these claims may be the same, at another date, as those"
            )
        if not valuation or valuation < min(days):
            raise Refusal(
                f"{_top(first)}: the sheets' titles date them from {min(days)} to {max(days)}.",
                Cure({"valuation": max(days)}, "to read each at its own date"),
            )
        parts = [
            replace(part, rows=part.rows.with_columns(dated=part.stated))
            for part in parts
            if part.stated and part.stated <= valuation
        ]
        context.note(f"The {len(parts)} listings up to {valuation} were dated by their titles.")
    # Rows count on through the sheets, as a claim with no id is known by its row.
    offsets = accumulate((part.rows[ROW][-1] for part in parts), initial=0)
    rows = pl.concat(
        (
            part.rows.with_columns(pl.col(ROW) + offset, cs.enum().cast(pl.String), part=at)
            for at, (part, offset) in enumerate(zip(parts, offsets, strict=False))
        ),
        how="diagonal_relaxed",
    )
    is_named = first.form != "transactions" and not rows["claim_id"].has_nulls()
    claim = [*SEGMENT, "claim_id", "dated"]
    if is_named:  # a sheet of the large claims repeats some of the whole
        rows = rows.unique([*claim, *_AMOUNTS], keep="first", maintain_order=True)
    earliest = pl.col("part").min().over(*claim, *[] if is_named else _AMOUNTS)
    repeats = rows.select("part", earliest=earliest).filter(pl.col("part") > pl.col("earliest"))
    # With no ids, a few like amounts are chance.
    chance = min(part.rows.height for part in parts) // 2 * rows["claim_id"].has_nulls()
    for later, earlier in repeats.slice(chance, 1).rows():
        raise _rivals(parts[earlier], parts[later], "some of these rows are listed already")
    said = {part.case_is_balance for part in parts if part.rows["case"].count()} - {None}
    balances = all(said) if said else None
    return replace(parts[0], rows=rows.drop("part"), case_is_balance=balances)


def _top(listing: Listing) -> str:
    return f"{listing.place} {listing.rows[ROW][0]}"


def _rivals(first: Listing, second: Listing, fault: str) -> Refusal:
    return Refusal(
        f"{_top(second)}: {fault} from {_top(first)}.",
        Cure({"sheet": first.sheet}, "for the first"),
        Cure({"sheet": second.sheet}, "for the second"),
    )
