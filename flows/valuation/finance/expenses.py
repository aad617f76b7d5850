"""Works out the reserve for unallocated expenses of the segments that a `[[ulae]]` entry covers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics import ulae
from analytics.arrays import Bools, CannotValue, Floats, Ints, floats
from flows.settings.model import Settings
from flows.settings.structure import Ulae
from flows.valuation.findings.kinds import Kind, not_valued
from flows.valuation.structure.counting import Structure
from flows.valuation.structure.recipes import why_unmatched
from warehouse.errors import ReservingError
from warehouse.records.keys import SegmentKey
from warehouse.records.results import Finding

LEAST_RATIO, GREATEST_RATIO = 0.001, 0.5  # of expenses to claims paid, outside which it is doubted


@dataclass(frozen=True)
class ExpenseReserve:
    """Holds the reserves under one method. Arrays are (segments,)."""

    method: str
    ratio: float
    segment_ids: Ints
    is_known: Bools
    pure_ibnr: Floats
    on_known_claims: Floats
    reserve: Floats


def entries_with_segments(
    settings: Settings, structure: Structure
) -> Iterator[tuple[Ulae, list[int]]]:
    """Yield each entry with the ids of the segments that it covers. No two may cover one."""
    taken = dict[SegmentKey, int]()
    for number, entry in enumerate(settings.ulae, 1):
        counted = structure.members(settings.members(entry.group) if entry.group else [entry])
        keys = [key for key in counted.keys if entry.covers(key) and key in structure.ids]
        if not keys:
            raise ReservingError(f"ulae {number}: {why_unmatched(entry, structure.ids)}")
        for key in keys:
            if taken.setdefault(key, number) != number:
                raise ReservingError(
                    f"ulae {taken[key]} and {number} both cover {key}. Narrow one."
                )
        yield entry, [structure.ids[key] for key in keys]


def expense_reserves(
    entry: Ulae, unpaid: pl.DataFrame, years: pl.DataFrame
) -> tuple[list[ExpenseReserve], list[Finding]]:
    """The entry's amounts are in the smallest unit among the segments, and the totals' currency."""
    ids = unpaid["segment_id"].to_numpy()
    scales = unpaid.select(
        "segment_id",
        scale=pl.col("exchange_rate") * pl.col("amount_unit") / pl.col("amount_unit").min(),
    )
    try:
        if scales["scale"].has_nulls() or unpaid["total_currency"].drop_nulls().n_unique() > 1:
            raise CannotValue("its segments are in currencies that cannot be converted")
        ratios, findings = _ratios(entry, years.join(scales, on="segment_id"), ids)
    except CannotValue as reason:
        return [], not_valued(ids, "ulae", reason)
    reserve, ibnr = (floats(unpaid[name].to_numpy()) for name in ("reserve", "ibnr"))
    known = ~np.isnan(reserve + ibnr)
    findings += not_valued(ids[~known], "ulae", "it needs both paid and reported losses")
    pure, assumed = _pure_ibnr(entry, unpaid, np.maximum(ibnr, 0))
    rest, found = np.maximum(reserve - pure, 0), []
    for method, ratio in ratios.items():
        expenses = ulae.unpaid_expenses(ratio, pure, rest, entry.opening_share)
        found.append(ExpenseReserve(method, ratio, ids, known, pure, rest, expenses))
    return found, findings + assumed


def _ratios(entry: Ulae, rows: pl.DataFrame, ids: Ints) -> tuple[dict[str, float], list[Finding]]:
    """Return the classical and Kittel ratios, over the years that every segment has ended."""
    rows, findings = rows.filter(pl.len().over("year") == len(ids)), list[Finding]()
    if rows.is_empty():
        raise CannotValue("none of the years of ulae.paid has ended by the valuation date")
    if lacking := rows.filter(pl.col("paid").is_null())["year"].to_list():
        raise CannotValue(
            f"the claims paid in {lacking[0]} need paid cells at its start and its end. Load them, "
            "or leave that year out of ulae.paid"
        )
    is_idle = (pl.col("paid") == 0).all().over("year")
    if idle := rows.filter(is_idle)["year"].unique().sort().to_list():
        message = (
            f"The triangles have no claims paid in {', '.join(map(str, idle))}, so the ratio "
            "leaves out those expenses."
        )
        findings += Kind.ASSUMED_ULAE.about(ids, message)
    if (rows := rows.filter(~is_idle)).is_empty():
        raise CannotValue("no claims were paid in the years of ulae.paid")
    years = rows["year"].unique().to_list()
    expenses, paid = sum(entry.paid[year] for year in years), rows["paid"].dot(rows["scale"])
    if entry.incurred_claims:
        incurred = sum(entry.incurred_claims[year] for year in years)
    else:
        incurred = float(rows["booked"].fill_null(rows["ultimate"]).dot(rows["scale"]) or 0)
        if rows["booked"].null_count():
            message = (
                "With no booked history, a year's incurred claims are taken as the selected "
                "ultimate of its own origins. ulae.incurred_claims gives the ledger's."
            )
            findings += Kind.ASSUMED_ULAE.about(ids, message, method="kittel")
    ratios = {
        "classical": ulae.classical_ratio(expenses, float(paid or 0)),
        "kittel": ulae.kittel_ratio(expenses, float(paid or 0), incurred),
    }
    for method in [method for method, ratio in ratios.items() if np.isnan(ratio)]:
        reason = "the claims of the years of ulae.paid do not add up to above zero"
        findings += not_valued(ids, method, reason)
    if ratios["classical"] > GREATEST_RATIO or 0 < ratios["classical"] < LEAST_RATIO:
        message = (
            f"The expenses are {ratios['classical']:.2%} of the claims paid. Check that ulae.paid "
            "is in the triangles' units, and is for these segments alone."
        )
        findings += Kind.ODD_ULAE_RATIO.about(ids, message, method="classical")
    return {method: ratio for method, ratio in ratios.items() if not np.isnan(ratio)}, findings


def _pure_ibnr(entry: Ulae, unpaid: pl.DataFrame, ibnr: Floats) -> tuple[Floats, list[Finding]]:
    """Return the cost of the claims not yet reported. It exceeds IBNR if known claims will save."""
    if entry.pure_ibnr_share is not None:
        return ibnr * entry.pure_ibnr_share, []
    counted, findings = floats(unpaid["unreported"].to_numpy()), list[Finding]()
    for where, taken in (
        (np.isnan(counted), "With no claim counts, all IBNR is taken as for unreported claims"),
        (~np.isnan(counted), "Unreported claims are valued at their origin's average size"),
    ):
        message = f"{taken}. ulae.pure_ibnr_share sets their share of IBNR."
        findings += Kind.ASSUMED_ULAE.about(unpaid["segment_id"].to_numpy()[where], message)
    return np.where(np.isnan(counted), ibnr, np.maximum(counted, 0)), findings
