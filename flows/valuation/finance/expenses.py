"""The reserve for unallocated expenses of the segments that one `[[ulae]]` entry covers."""

import numpy as np
import polars as pl

from analytics import ulae
from analytics.arrays import CannotValue, Floats, floats
from flows.settings.structure import Ulae
from warehouse.records.results import Results


def reserve_for(out: Results, entry: Ulae, unpaid: pl.DataFrame, years: pl.DataFrame) -> None:
    """The entry's amounts are in the smallest unit among the segments."""
    ids = unpaid["segment_id"].to_numpy()
    scales = unpaid.select("segment_id", scale=pl.col("amount_unit") / pl.col("amount_unit").min())
    try:
        ratios = _ratios(out, entry, years.join(scales, on="segment_id"), len(ids))
    except CannotValue as reason:
        out.skip(ids, "ulae", reason)
        return
    reserve, ibnr = (floats(unpaid[name].to_numpy()) for name in ("reserve", "ibnr"))
    known = ~np.isnan(reserve + ibnr)
    out.skip(ids[~known], "ulae", "it needs both paid and reported losses")
    pure = _pure_ibnr(out, entry, unpaid, np.maximum(ibnr, 0))
    for method, ratio in ratios.items():
        out.add(
            "ulae",
            known,
            segment_id=ids,
            method=method,
            ratio=ratio,
            pure_ibnr=pure,
            on_known_claims=reserve - pure,
            reserve=ulae.unpaid_expenses(ratio, pure, reserve - pure, entry.opening_share),
        )


def _ratios(out: Results, entry: Ulae, rows: pl.DataFrame, segments: int) -> dict[str, float]:
    rows = rows.filter(pl.len().over("year") == segments)
    if rows.is_empty():
        raise CannotValue("none of the years of ulae.paid has ended by the valuation date")
    if lacking := rows.filter(pl.col("paid").is_null())["year"].to_list():
        raise CannotValue(
            f"the claims paid in {lacking[0]} need paid cells at its start and its end. Load them, "
            "or leave that year out of ulae.paid"
        )
    ids, is_idle = rows["segment_id"].unique().sort().to_numpy(), (pl.col("paid") == 0).all()
    if idle := rows.filter(is_idle.over("year"))["year"].unique().sort().to_list():
        message = (
            f"The triangles have no claims paid in {', '.join(map(str, idle))}, so the ratio "
            "leaves out those expenses."
        )
        out.flag(ids, "assumed_ulae", "info", message)
    rows = rows.filter(~is_idle.over("year"))
    if rows.is_empty():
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
            out.flag(ids, "assumed_ulae", "info", message, None, "kittel")
    ratios = {
        "classical": ulae.classical_ratio(expenses, float(paid or 0)),
        "kittel": ulae.kittel_ratio(expenses, float(paid or 0), incurred),
    }
    for method, ratio in ratios.items():
        if np.isnan(ratio):
            out.skip(
                ids, method, "the claims of the years of ulae.paid do not add up to above zero"
            )
    if ratios["classical"] > 0.5 or 0 < ratios["classical"] < 0.001:
        message = (
            f"The expenses are {ratios['classical']:.2%} of the claims paid. Check that ulae.paid "
            "is in the triangles' units, and is for these segments alone."
        )
        out.flag(ids, "odd_ulae_ratio", "warning", message, None, "classical")
    return {method: ratio for method, ratio in ratios.items() if not np.isnan(ratio)}


def _pure_ibnr(out: Results, entry: Ulae, unpaid: pl.DataFrame, ibnr: Floats) -> Floats:
    if entry.pure_ibnr_share is not None:
        return ibnr * entry.pure_ibnr_share
    counted = floats(unpaid["unreported"].to_numpy())
    for where, taken in (
        (np.isnan(counted), "With no claim counts, all IBNR is taken as for unreported claims"),
        (~np.isnan(counted), "Unreported claims are valued at their origin's average size"),
    ):
        message = f"{taken}. ulae.pure_ibnr_share sets their share of IBNR."
        out.flag(unpaid["segment_id"].to_numpy()[where], "assumed_ulae", "info", message)
    return floats(np.fmin(np.maximum(counted, 0), ibnr))
