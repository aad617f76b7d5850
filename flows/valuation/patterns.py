"""Development factors under every average, tails, and the selected pattern."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Bools, Floats, floats
from analytics.averages import HIGH_LOW, named_average
from analytics.factors import Average, Links, dormant_links, to_ultimate, usable
from flows.valuation.benchmarks import Benchmarks, read_benchmarks
from flows.valuation.tails import Tails
from flows.valuation.typed import average_names, kept_ratios, type_factors
from flows.valuation.workings import Valuation

BY_ORIGIN = ("average", "averages", "benchmark", "factors", "tail")


@dataclass(frozen=True)
class Pattern:
    """The selected development of one triangle."""

    factors: Floats  # (segments, links)
    count: Floats  # the ratios behind each factor; NaN for one that was typed in
    tail: Floats  # (segments,)
    tail_cv: Floats
    factors_to_ultimate: (
        Floats  # (segments, origins): to ultimate on the basis, with each origin's choices
    )
    tails: Tails
    benchmarks: Benchmarks


def develop(v: Valuation) -> dict[str, Pattern]:
    """Publish every average's factors and chain ladder, and return the selected patterns."""
    patterns = {}
    for measure, cells in v.batch.triangles.items():
        links = Links.of(cells)
        patterns[measure] = pattern = select_pattern(v, measure, cells)
        _publish_factors(v, measure, "selected", pattern, pattern.factors, pattern.count, None)
        _publish_positions(v, measure, pattern)
        if measure not in v.batch.losses:
            continue
        _flag_assumptions(v, measure, links)
        if (has := ~np.isnan(pattern.benchmarks.tails)).any():
            theirs = replace(pattern, tail=np.where(has, pattern.benchmarks.tails, 1.0))
            _publish_factors(
                v, measure, "benchmark", theirs, pattern.benchmarks.factors, None, None
            )
        for name in ("volume", "simple", f"simple_{v.settings.factors.latest}", *HIGH_LOW):
            average = _average(v, name, links)
            factors = usable(average.factors, dormant_links(links))
            _publish_factors(
                v, measure, name, pattern, factors, floats(average.count), average.bias
            )
            ultimates = v.ladder(measure, v.factors_to_ultimate(measure, factors, pattern.tail))
            whole = complete(v, measure, "chain_ladder", ultimates, average=name)
            labels = {"measure": measure, "method": "chain_ladder", "average": name}
            v.add_by_origin("ultimates", ~np.isnan(whole), ultimate=whole, **labels)
    return patterns


def complete(
    v: Valuation,
    measure: str,
    method: str,
    ultimates: Floats,
    average: str | None = None,
    *,
    optional: bool = False,
) -> Floats:
    """Blank the segments in which some origin has no ultimate, and say why."""
    broken = (v.held(measure) & ~np.isfinite(ultimates)).any(axis=1)
    under = f" under the {average} average" if average else ""
    reason = (
        f"a factor or average that it needs is undefined{under}, as nothing has developed there"
    )
    has_own_reasons = optional or method in ("cape_cod", "bornhuetter_ferguson")
    said = has_own_reasons and np.isnan(ultimates).all(axis=1)
    aside = optional or average is not None or measure == "booked"  # the selection does without it
    rows = broken & v.has_losses(measure) & np.logical_not(said)
    v.out.skip(v.ids[rows], method, reason, measure, expected=aside)
    return np.where((v.has_losses(measure) & ~broken)[:, None] & v.held(measure), ultimates, np.nan)


def select_pattern(v: Valuation, measure: str, cells: Floats, *, adjusted: bool = False) -> Pattern:
    """Factors typed in for the raw triangle do not carry over to an `adjusted` one."""
    pattern = _pattern(v, measure, cells, None, adjusted)
    for place, origin in enumerate(v.batch.origins):
        if any(choices.sets_for_origin(origin, BY_ORIGIN) for choices in v.choices):
            own = _pattern(v, measure, cells, origin, adjusted)
            pattern.factors_to_ultimate[:, place] = own.factors_to_ultimate[:, place]
    return pattern


def _pattern(
    v: Valuation, measure: str, cells: Floats, origin: date | None, adjusted: bool
) -> Pattern:
    links = Links.of(cells)
    average = selected_average(v, links, average_names(v, measure, origin), measure)
    factors, count = usable(average.factors, dormant_links(links)), floats(average.count)
    benchmarks = read_benchmarks(v, measure, origin)
    factors = benchmarks.blended(
        np.where(benchmarks.weights * dormant_links(links) > 0, np.nan, factors)
    )
    for row, choices in enumerate(v.choices):
        if choices.selections and not adjusted:
            factors[row], typed = type_factors(v, row, measure, origin, factors[row])
            count[row, typed] = np.nan
    tails = Tails(v, measure, cells, factors, benchmarks.tails, origin)
    tail = tails.selected(quiet=adjusted or origin is not None)
    factors_to_ultimate = v.factors_to_ultimate(measure, factors, tail)
    cv = floats([rule.cv for rule in tails.rules])
    return Pattern(factors, count, tail, cv, factors_to_ultimate, tails, benchmarks)


def selected_average(v: Valuation, links: Links, names: NDArray[np.str_], measure: str) -> Average:
    """Each link by the average that `names` gives it, less the ratios that are excluded."""
    factors, count = np.empty(names.shape), np.empty(names.shape, dtype=int)
    kept = kept_ratios(v, measure)
    for name in np.unique(names):
        average, where = _average(v, str(name), links, kept), names == name
        factors[where], count[where] = average.factors[where], average.count[where]
    return Average(factors, count)


def _average(v: Valuation, name: str, links: Links, kept: Bools | None = None) -> Average:
    return named_average(name, links, v.settings.factors.window, v.settings.factors.drop, kept)


def _publish_factors(
    v: Valuation,
    measure: str,
    average: str,
    pattern: Pattern,
    factors: Floats,
    count: Floats | None,
    bias: Floats | None,
) -> None:
    ages, ids, live = v.batch.ages, v.ids[:, None], v.has_losses(measure)[:, None]
    labels = {"measure": measure, "average": average}
    is_typed, is_selected = np.isnan(pattern.count), average == "selected"
    v.out.add(
        "factors",
        live & np.isfinite(factors),
        segment_id=ids,
        age_months=ages[:-1],
        next_age_months=ages[1:],
        factor=factors,
        to_ultimate=to_ultimate(factors, pattern.tail)[:, :-1],
        n=count,
        bias=bias,
        source=np.where(is_typed, "typed", average_names(v, measure)) if is_selected else None,
        benchmark_weight=pattern.benchmarks.weights * ~is_typed if is_selected else None,
        **labels,
    )
    tail = pattern.tail[:, None]
    keys = {"segment_id": ids, "age_months": ages[-1]}
    v.out.add("factors", live & (tail != 1), factor=tail, to_ultimate=tail, **keys, **labels)


def _publish_positions(v: Valuation, measure: str, pattern: Pattern) -> None:
    now = v.positions[measure]
    v.add_by_origin(
        "origin_factors",
        v.held(measure) & v.has_losses(measure)[:, None] & np.isfinite(pattern.factors_to_ultimate),
        measure=measure,
        age_months=now.ages,
        latest=now.current,
        to_ultimate=pattern.factors_to_ultimate,
        interpolated=now.off_grid,
    )


def _flag_assumptions(v: Valuation, measure: str, links: Links) -> None:
    live = v.has_losses(measure)
    v.flag(
        ~live,
        "no_losses",
        "warning",
        "Every cell is zero, so nothing is projected from it.",
        measure,
    )
    dormant = dormant_links(links)
    for row in np.flatnonzero(dormant.any(axis=1)):
        age = v.batch.ages[dormant[row].argmax()]
        message = (
            f"No origin with losses has developed past {age} months; later factors are taken as 1."
        )
        v.flag(int(row), "no_late_data", "warning", message, measure)
    waiting = (v.current[measure] == 0) & ~v.basis.running & ~v.positions[measure].closed
    message = "An open origin is still at zero, and the chain ladder leaves it at zero."
    v.flag(
        live & (waiting & ~(v.batch.premium <= 0)).any(axis=1),
        "zero_latest",
        "warning",
        message,
        measure,
    )
