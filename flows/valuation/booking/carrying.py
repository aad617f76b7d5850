"""Spreads what management carries over the segments and origins that a total counts."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from analytics.allocation import first_usable
from analytics.arrays import Bools, floats
from flows.settings.booking import Carried
from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import money
from flows.valuation.structure.counting import Structure
from flows.valuation.structure.recipes import why_unmatched
from warehouse.errors import ReservingError
from warehouse.records.keys import SegmentKey
from warehouse.records.results import Finding


@dataclass(frozen=True)
class CarriedMargin:
    """Holds one entry's amount for each of some origins, in their segments' own units."""

    number: int
    reason: str
    origins: pl.DataFrame  # with `segment_id`, `origin` and `amount`
    findings: list[Finding]


def carry(
    entries: Sequence[Carried],
    structure: Structure,
    known: Collection[SegmentKey],
    estimates: pl.DataFrame,
) -> Iterator[CarriedMargin]:
    """Yield the margin of each entry that acts. `estimates` are from sql/staging/estimates.sql.

    An origin with a typed ultimate takes no part of any margin.
    """
    keys = {key: name for name, key in structure.ids.items()}
    own = [keys[each] for each in estimates["segment_id"]]
    closes = dict[tuple[str, str], date]()
    for key, day in zip(own, estimates["valuation_date"], strict=True):
        closes[key.company_names] = max(day, closes.get(key.company_names, day))
    is_typed, numbered = np.zeros(len(own), dtype=bool), list(enumerate(entries, 1))
    for number, entry in sorted(numbered, key=lambda each: each[1].ultimate is None):
        place = f"carried {number}"
        if not any(map(entry.covers, known)):
            raise ReservingError(f"{place}: {why_unmatched(entry, known)}")
        if not any(
            entry.covers(key) and closes.get(key.company_names) == entry.valued for key in known
        ):
            continue
        named = _named(place, entry, structure, set(own))
        rows = np.array([key in named for key in own]) & _of_origin(entry, estimates)
        if not rows.any():
            last = max(e for e, key in zip(estimates["origin"], own, strict=True) if key in named)
            raise ReservingError(
                f"{place}: {entry.label} has no origin {entry.origin}. An origin goes by "
                f"its start, "
                f"and the latest starts on {last}."
            )
        if (rows & is_typed).any() and (entry.ultimate is not None or is_typed[rows].all()):
            raise ReservingError(f"{place}: another entry carries that origin at an ultimate.")
        rows &= ~is_typed
        is_typed |= rows & (entry.ultimate is not None)
        yield _spread(number, entry, estimates.filter(rows))


def _named(
    place: str, entry: Carried, structure: Structure, counted: Collection[SegmentKey]
) -> set[SegmentKey]:
    """Return the counted segments that an entry names, or else those that stand for its line."""
    found = {key for key in counted if entry.covers(key)}
    for line in (key for key in structure.ids if entry.line and entry.covers(key)):
        found |= {key for key in counted if structure.wholes.get(key) == line}
        if not found and entry.ultimate is None:
            found |= {key for key in counted if structure.holds_all_of(key, line)}
    if not found:
        raise ReservingError(
            f"{place}: {entry.label} is not in its company's total, or has no paid losses. Name a "
            "line of mart.liabilities."
        )
    if len({key.company_names for key in found}) > 1:
        raise ReservingError(f"{place} is for several companies. Give its company and dataset.")
    return found


def _of_origin(entry: Carried, estimates: pl.DataFrame) -> Bools:
    return np.array([not entry.origin or entry.covers_origin(e) for e in estimates["origin"]])


def _spread(number: int, entry: Carried, rows: pl.DataFrame) -> CarriedMargin:
    """A margin follows the IBNR. It is in its line's currency, or else in that of the totals."""
    units, rates = (floats(rows[name].to_numpy()) for name in ("amount_unit", "exchange_rate"))
    scales = units / units.min() * (1 if entry.line else rates)
    if np.isnan(scales).any():
        raise ReservingError(f"carried {number}: its lines' currencies cannot be added. Name one.")
    ibnr, reserves, ultimates = (
        rows[name].to_numpy() * scales for name in ("ibnr", "reserve", "ultimate")
    )
    margin = (entry.ultimate or 0) - ultimates.sum() if entry.margin is None else entry.margin
    shares, _ = first_usable([ibnr, reserves, ultimates])
    findings = list[Finding]()
    if margin > max(reserves.sum(), 0.1 * ultimates.sum()) or margin < -max(ibnr.sum(), 0):
        message = (
            f"Carried {number} is a margin of {money(margin)}, beside a selected reserve of "
            f"{money(reserves.sum())} and IBNR of {money(ibnr.sum())}. Check its figure "
            f"and its units."
        )
        largest = int(shares.argmax())
        findings = Kind.ODD_MARGIN.about(
            rows["segment_id"][largest], message, amount=margin / scales[largest]
        )
    amounts = rows.select("segment_id", "origin", amount=margin * shares / scales)
    return CarriedMargin(number, entry.reason, amounts.filter(shares > 0), findings)


def lapsed_margins(held: pl.DataFrame) -> Iterator[Finding]:
    """`held` has the margins at the last close of the segments that have no entry at this one."""
    for segment_id, day, margin in held.rows():
        message = (
            f"A margin of {money(margin)} was carried at {day}, and is now released. To "
            f"keep it, or "
            "to record its release with margin = 0, add a carried entry for this date."
        )
        yield from Kind.MARGIN_RELEASED.about(segment_id, message, amount=margin)
