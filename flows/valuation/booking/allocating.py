"""Spreads each origin's liability over the values of kept columns, such as entity and state."""

import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from analytics.allocation import first_usable, in_cents
from analytics.arrays import Floats, floats
from flows.settings.booking import Allocation
from flows.settings.model import Settings
from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import counted, money
from flows.valuation.structure.conditions import folded
from flows.valuation.structure.counting import Slice, Structure
from flows.valuation.structure.cutting import COMPONENTS, Whole, of_components
from flows.valuation.structure.recipes import why_unmatched
from warehouse.errors import ReservingError, suggestion
from warehouse.periods import month_number
from warehouse.records.keys import SegmentKey
from warehouse.records.results import Finding

MEASURES = ("paid", "reported", "premium")
AMOUNTS = ("case_reserve", "ibnr", "margin", "ceded_reserve", "ulae")


@dataclass(frozen=True)
class Drivers:
    """Holds one segment's amounts, (origins, cells), in the units of its loaded lines."""

    cells: list[list[str | None]]  # each one's value in each dimension
    amounts: dict[str, Floats]


def allocate(
    settings: Settings, structure: Structure, known: Collection[SegmentKey], booked: pl.DataFrame
) -> tuple[list[dict[str, Any]], list[Finding]]:
    """Return the allocated rows of `booked`, which is the run's part of mart.liabilities."""
    rows, findings, used = list[dict[str, Any]](), list[Finding](), set[int]()
    keys, lacking = {i: key for key, i in structure.ids.items()}, dict[int, str]()
    for (segment_id,), own in booked.sort("segment_id", "origin").group_by(
        "segment_id", maintain_order=True
    ):
        slices = list(structure.slices(key := keys[segment_id]))
        if not (entry := _entry_for(settings, [key, *(each.loaded for each in slices)])):
            continue
        number, wholes = settings.allocations.index(entry) + 1, structure.claims
        if reason := next(_why_not(entry, [wholes[each.loaded] for each in slices]), None):
            lacking.setdefault(number, reason)
            findings += Kind.NOT_ALLOCATED.about(segment_id, f"It is not allocated, as {reason}")
            continue
        used.add(number)
        drivers = _drivers(entry, [(each, wholes[each.loaded]) for each in slices], own)
        if drivers.cells:
            findings += _spread(entry, drivers, own, rows)
    for number, entry in enumerate(settings.allocations, 1):
        if not any(map(entry.covers, known)):
            raise ReservingError(f"allocations {number}: {why_unmatched(entry, known)}")
        if number in lacking and number not in used:
            raise ReservingError(f"allocations {number}: {lacking[number]}")
    return rows, findings


def _entry_for(settings: Settings, keys: Sequence[SegmentKey]) -> Allocation | None:
    """An entry for a line is also for what is made from it. The segment's own comes first."""
    found = [
        (entry.rank, key == keys[0], -number)
        for number, entry in enumerate(settings.allocations)
        for key in keys
        if settings.covers(entry, key)
    ]
    return settings.allocations[-max(found)[2]] if found else None


def _why_not(entry: Allocation, wholes: Sequence[Whole]) -> Iterator[str]:
    for whole in wholes:
        in_premium = whole.part_names("premium")
        kept = {*whole.kept_names, *whole.part_names("paid", "reported"), *in_premium}
        for name in (each for each in entry.by if each not in kept):
            yield (
                f'{whole.key} has no kept column "{name}". {suggestion(name, kept)} To keep one, '
                "load the files again with --keep, or add keep to their [[sources]] entry."
            )
        if entry.driver == "premium" and not in_premium >= set(entry.by):
            yield (
                f"the premium of {whole.key} is not given by {' and '.join(entry.by)}. Load it "
                "with --keep, or choose another driver."
            )


def _drivers(entry: Allocation, parts: list[tuple[Slice, Whole]], own: pl.DataFrame) -> Drivers:
    """Add up the lines that a segment is made from. A layer goes by its whole line's amounts."""
    pieces = [
        rows.with_columns(pl.col("value") * part.sign)
        for part, whole in parts
        if part.sign > 0 or not part.is_layer
        for rows in _amounts(entry, part, whole)
    ]
    rows = pl.concat(pieces, how="vertical_relaxed").filter(pl.col("value") != 0)
    spellings, cells = dict[tuple[int, str], str](), dict[str, tuple[str, ...]]()
    for text in rows.sort(pl.col("measure") == "premium", "labels")["labels"].unique(
        maintain_order=True
    ):
        values = (json.loads(text).get(name) or "" for name in entry.by)
        cells[text] = tuple(spellings.setdefault((at, folded(e)), e) for at, e in enumerate(values))
    ordered = sorted(set(cells.values()))
    places = {cell: at for at, cell in enumerate(ordered)}
    starts, amounts = [month_number(each) for each in own["origin"]], dict[str, Floats]()
    for measure in MEASURES:
        given = rows.filter(pl.col("origin_month") >= starts[0], measure=measure)
        amounts[measure] = np.zeros((len(starts), len(ordered)))
        origins = np.searchsorted(starts, given["origin_month"].to_numpy(), "right") - 1
        columns = np.array([places[cells[each]] for each in given["labels"]], dtype=int)
        np.add.at(amounts[measure], (origins, columns), given["value"].to_numpy())
    amounts["case"] = (amounts["reported"] - amounts["paid"]) * amounts["reported"].any()
    if amounts["reported"].sum() < 0:  # recoveries go by their mirror image
        amounts |= {name: -amounts[name] for name in ("paid", "reported", "case")}
    if any(part.atoms is not None for part, _ in parts) and amounts["reported"].any():
        amounts["premium"] *= amounts["reported"].any(axis=0)  # a cut has only its own cells
    if (months := parts[0][1].origin_months) > min(np.diff(starts), default=months):
        years = (np.array(starts) - month_number(parts[0][1].losses["origin"].sort()[0])) // months
        amounts["premium"] = (years[:, None] == years) @ amounts["premium"]
    return Drivers([[each or None for each in cell] for cell in ordered], amounts)


def _amounts(entry: Allocation, part: Slice, whole: Whole) -> Iterator[pl.DataFrame]:
    """Yield rows of a measure, a month of origin, a class and a value."""
    columns = ["measure", "origin_month", "labels", "value"]
    is_latest = pl.col("age_months") == pl.max("age_months").over("measure", "origin")
    months = pl.col("origin").dt.year() * 12 + pl.col("origin").dt.month().cast(pl.Int32) - 1
    given = whole.parts.filter(is_latest).with_columns(origin_month=months, value="part")
    for measure in MEASURES:
        rows = given.filter(measure=measure)
        if measure != "premium" and part.atoms is not None:
            rows = rows.filter(pl.col("labels").is_in([each for each, _ in part.atoms]))
        is_wanted = measure == "premium" or whole.moves.is_empty()
        yield rows.select(columns).head(
            rows.height * (is_wanted and whole.part_names(measure) >= set(entry.by))
        )
    for name in COMPONENTS if set(whole.kept_names) >= set(entry.by) else ():
        moves = of_components(whole.moves, (name,))
        if part.atoms is not None:
            moves = moves.filter(
                pl.col("labels").is_in([e for e, own in part.atoms if own == name])
            )
        sums = moves.group_by("origin_month", "labels").agg(pl.sum("paid", "reported").round(6))
        rows = sums.unpivot(index=["origin_month", "labels"], variable_name="measure")
        yield rows.select(columns).sort(columns)


def _spread(
    entry: Allocation, drivers: Drivers, own: pl.DataFrame, rows: list[dict[str, Any]]
) -> list[Finding]:
    """Add a segment's rows. Its case reserves are each cell's own, if the claims give them."""
    amounts, borrowed = drivers.amounts, list[float]()
    order = list(dict.fromkeys([entry.driver, "reported", "premium", "paid"]))
    for at, origin in enumerate(own.to_dicts()):
        shares, used = first_usable(
            [each for name in order for each in (amounts[name][at], amounts[name].sum(axis=0))]
        )
        whole = {name: np.nan if origin[name] is None else origin[name] for name in AMOUNTS}
        parts = {name: whole[name] * shares for name in ("ibnr", "margin")}
        parts["case_reserve"] = _in_proportion(amounts["case"][at], whole["case_reserve"], shares)
        reserves = np.nansum(list(parts.values()), axis=0)
        parts["ceded_reserve"] = _in_proportion(reserves, whole["ceded_reserve"], shares)
        parts["ulae"] = whole["ulae"] * first_usable([reserves, shares])[0]
        cents = floats([in_cents(parts[name], whole[name]) for name in AMOUNTS]).T
        is_kept = np.nan_to_num(cents).any(axis=1) | (np.arange(len(shares)) == shares.argmax())
        names = {"segment_id": origin["segment_id"], "origin": origin["origin"]}
        rows += [
            names
            | {"dimensions": list(entry.by), "cell": drivers.cells[cell]}
            | dict(zip(AMOUNTS, cents[cell].tolist(), strict=True))
            for cell in np.flatnonzero(is_kept)
        ]
        if used and (amount := abs(np.nansum([whole["ibnr"], whole["margin"]]))):
            borrowed.append(amount)
    message = (
        f"In {counted(len(borrowed), 'origin')}, no cell has a positive {entry.driver} amount. "
        f"So {money(sum(borrowed))} is allocated by that of all origins, or else by another driver."
    )
    return Kind.ALLOCATION_FALLBACK.about(own["segment_id"][0], message) if borrowed else []


def _in_proportion(amounts: Floats, total: float, shares: Floats) -> Floats:
    """Scale some amounts, signs and all, to a total. If they cancel out, go by the `shares`."""
    if abs(amounts.sum()) > 1e-6 * np.abs(amounts).sum() + 1e-5:
        return floats(total * amounts / amounts.sum())
    return total * shares
