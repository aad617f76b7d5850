"""Every point projection, and the ultimate selected from them."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats, mean_of_known
from analytics.factors import develop
from analytics.projections import (
    bornhuetter_ferguson,
    cape_cod_rate,
    common_trend,
    select,
    trend_index,
)
from flows.valuation.case_reserves import case_reserves_left_out
from flows.valuation.count_projections import count_projections, ultimate_counts
from flows.valuation.patterns import Pattern, complete
from flows.valuation.workings import Valuation

ADJUSTED_WEIGHT = 4  # a Berquist-Sherman projection's default weight, against 1 for a raw one


@dataclass(frozen=True)
class Selected:
    """All are (segments, origins). A segment with no selection is NaN throughout."""

    ultimates: Floats
    variances: Floats  # among the methods
    counts: Floats | None  # ultimate claim counts
    carried: Floats  # the part that only the case reserves at the last age put there
    from_paid_alone: Bools  # (segments,)


def select_ultimates(v: Valuation, patterns: dict[str, Pattern]) -> Selected:
    found = {
        f"{measure}_chain_ladder": develop(v.batch.triangles[measure], patterns[measure].multiples)
        for measure in v.batch.losses
    }
    counts = ultimate_counts(v, patterns)
    for measure in [m for m in v.batch.losses if m != "booked"]:
        found |= _from_premium(v, measure, patterns[measure], found[f"{measure}_chain_ladder"])
    if counts is not None:
        found |= count_projections(v, patterns, counts, found)
    for name, ultimates in found.items():
        measure, _, method = name.partition("_")
        found[name] = complete(v, measure, method, ultimates)

    measure = v.batch.losses[0]
    lifts = case_reserves_left_out(v, patterns, found)
    selection = select(np.stack(list(found.values())) + lifts, _weights(v, patterns, found))
    picked = v.chosen("ultimate")
    ultimates = np.where(np.isnan(picked), selection.ultimates, picked)
    broken = np.asarray((v.held(measure) & np.isnan(ultimates)).any(axis=1))
    v.out.skip(v.ids[broken], "selected", "some origin has no projection to select from", measure)
    ultimates = np.where(v.held(measure) & ~broken[:, None], ultimates, np.nan)

    weights = np.where(np.isnan(picked), selection.weights, 0.0)
    weights = np.where(np.isnan(ultimates), np.nan, weights)
    for (name, values), weight in zip(found.items(), weights, strict=True):
        own, _, method = name.partition("_")
        labels = {"measure": own, "method": method, "average": "selected"}
        v.add_by_origin("ultimates", ~np.isnan(values), ultimate=values, weight=weight, **labels)
    carried = (weights * lifts).sum(axis=0)
    labels = {"measure": measure, "method": "selected", "average": "selected"}
    v.add_by_origin(
        "ultimates", ~np.isnan(ultimates), ultimate=ultimates, carried=carried, **labels
    )
    others = weights[[not name.startswith("paid_") for name in found]]
    alone = np.asarray(~(others > 0).any(axis=(0, 2)))
    return Selected(ultimates, selection.variances, counts, carried, alone)


def _from_premium(
    v: Valuation, measure: str, pattern: Pattern, ladder: Floats
) -> dict[str, Floats]:
    """Bornhuetter-Ferguson and Cape Cod, on premium or else on exposure at its fitted trend."""
    premium, exposure, years = v.batch.premium, v.batch.exposure, v.batch.years
    current, multiples = v.current[measure], pattern.multiples
    has_premium = np.asarray((premium > 0).any(axis=1))
    trend = common_trend(divide(ladder, exposure)[..., None], years)
    base = np.where(
        has_premium[:, None], premium, exposure * trend_index(np.nan_to_num(trend), years)
    )
    has_base, live = np.asarray((base > 0).any(axis=1)), v.has_losses(measure)
    if not has_base.any():
        for method in ("bornhuetter_ferguson", "cape_cod"):
            v.out.skip(
                v.ids[live], method, "there is no premium or exposure", measure, expected=True
            )
        return {}
    message = "An origin with no positive premium or exposure keeps its chain-ladder ultimate."
    lacking = (~(base > 0) & (np.abs(current) > 0)).any(axis=1)
    v.flag(live & has_base & lacking, "no_premium", "warning", message, measure, "cape_cod")

    rates = {
        "cape_cod": cape_cod_rate(current, multiples, base)[:, None],
        "bornhuetter_ferguson": _expected_rates(v, measure, ladder, base, has_premium),
    }
    return {
        f"{measure}_{method}": np.where(
            (base > 0) | ~has_base[:, None],
            bornhuetter_ferguson(current, multiples, rate * base),
            ladder,
        )
        for method, rate in rates.items()
    }


def _expected_rates(
    v: Valuation, measure: str, ladder: Floats, base: Floats, has_premium: Bools
) -> Floats:
    """The selected loss ratio; else the one first booked; else the chain ladder's average."""
    rates = np.where(has_premium[:, None], v.chosen("expected_loss_ratio"), np.nan)
    sources = {}
    if "booked" in v.batch.triangles and 12 in v.batch.ages:
        first = v.batch.triangles["booked"][..., list(v.batch.ages).index(12)]
        sources["the loss ratio booked at 12 months"] = divide(first, base)
    average = mean_of_known(divide(ladder, base), 1, np.where(base > 0, base, 0))
    sources["the chain ladder's average over all origins"] = average[:, None]
    for source, rate in sources.items():
        used = np.isnan(rates) & (base > 0) & ~np.isnan(rate)
        message = f"Where no expected_loss_ratio is selected, the expected loss is {source}."
        rows = used.any(axis=1) & v.has_losses(measure)
        v.flag(rows, "assumed_loss_ratio", "info", message, measure, "bornhuetter_ferguson")
        rates = np.where(used, rate, rates)
    return rates


def _weights(v: Valuation, patterns: dict[str, Pattern], found: dict[str, Floats]) -> Floats:
    """(projections, segments, origins): as selected, or else by default."""
    there = ~np.isnan(np.stack(list(found.values())))
    weights = np.stack([_default_weight(v, patterns, found, name) for name in found]) * there
    weights = np.where(weights.sum(axis=0) > 0, weights, 1.0)
    for row, choices in enumerate(v.choices):
        absent: set[str] = set()
        for place, origin in enumerate(v.batch.origins if choices.selections else ()):
            if given := choices.one("weights", origin):
                weights[:, row, place] = [given.get(name, 0) for name in found]
                usable = {
                    name for name, here in zip(found, there[:, row], strict=True) if here.any()
                }
                absent |= {name for name, weight in given.items() if weight} - usable
        if absent:
            message = f"Weight was given to {', '.join(sorted(absent))}, which has no result here."
            v.flag(row, "unused_weight", "warning", message, None, "selected")
    return weights


def _default_weight(
    v: Valuation, patterns: dict[str, Pattern], found: dict[str, Floats], name: str
) -> Floats:
    """A measure's chain ladder counts as far as it has developed, and its Cape Cod for the rest."""
    measure, _, method = name.partition("_")
    developed = np.clip(np.nan_to_num(1 / patterns[measure].multiples), 0, 1)
    if measure == "booked" or method == "bornhuetter_ferguson":
        return np.zeros_like(developed)
    if method == "cape_cod":
        return 1 - developed
    if method == "chain_ladder":
        alone = np.isnan(found.get(f"{measure}_cape_cod", np.nan))
        return floats(np.where(alone & (v.current[measure] > 0), 1.0, developed))
    return np.full_like(developed, ADJUSTED_WEIGHT if method.endswith("_adjusted") else 1)
