"""Development factors under every average, tails, and the selected pattern."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from analytics.arrays import Bools, Floats, floats
from analytics.averages import HIGH_LOW, named_average
from analytics.factors import Average, Links, dormant_links, to_ultimate, usable
from analytics.tails import booked_tail, exponential_tail
from flows.settings.sections import Tail
from flows.valuation.typed import fixed_tail, kept_ratios, type_factors
from flows.valuation.workings import Valuation

BY_ORIGIN = ("average", "factors", "tail")


@dataclass(frozen=True)
class Pattern:
    """The selected development of one triangle."""

    factors: Floats  # (segments, links)
    count: Floats  # the ratios behind each factor; NaN for one that was typed in
    tail: Floats  # (segments,)
    tail_cv: Floats
    multiples: Floats  # (segments, origins): to ultimate on the basis, with each origin's choices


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
        for name in ("volume", "simple", f"simple_{v.settings.factors.latest}", *HIGH_LOW):
            average = _average(v, name, links)
            factors = usable(average.factors, dormant_links(links))
            _publish_factors(
                v, measure, name, pattern, factors, floats(average.count), average.bias
            )
            ultimates = v.ladder(measure, v.multiples(measure, factors, pattern.tail))
            whole = complete(v, measure, "chain_ladder", ultimates, average=name)
            labels = {"measure": measure, "method": "chain_ladder", "average": name}
            v.add_by_origin("ultimates", ~np.isnan(whole), ultimate=whole, **labels)
    return patterns


def complete(
    v: Valuation, measure: str, method: str, ultimates: Floats, average: str | None = None
) -> Floats:
    """Blank the segments in which some origin has no ultimate, and say why."""
    broken = (v.held(measure) & ~np.isfinite(ultimates)).any(axis=1)
    under = f" under the {average} average" if average else ""
    reason = (
        f"a factor or average that it needs is undefined{under}, as nothing has developed there"
    )
    said = method in ("cape_cod", "bornhuetter_ferguson") and np.isnan(ultimates).all(axis=1)
    aside = average is not None or measure == "booked"  # the selection does without it
    rows = broken & v.has_losses(measure) & np.logical_not(said)
    v.out.skip(v.ids[rows], method, reason, measure, expected=aside)
    return np.where((v.has_losses(measure) & ~broken)[:, None] & v.held(measure), ultimates, np.nan)


def select_pattern(v: Valuation, measure: str, cells: Floats, *, adjusted: bool = False) -> Pattern:
    """Factors typed in for the raw triangle do not carry over to an `adjusted` one."""
    pattern = _pattern(v, measure, cells, None, adjusted)
    for place, origin in enumerate(v.batch.origins):
        if any(choices.sets_for_origin(origin, BY_ORIGIN) for choices in v.choices):
            own = _pattern(v, measure, cells, origin, adjusted)
            pattern.multiples[:, place] = own.multiples[:, place]
    return pattern


def _pattern(
    v: Valuation, measure: str, cells: Floats, origin: date | None, adjusted: bool
) -> Pattern:
    links, kept = Links.of(cells), kept_ratios(v, measure)
    default = v.settings.factors.average
    names = np.array([choices.one("average", origin, measure) or default for choices in v.choices])
    factors, count = np.empty((2, *links.count.shape))
    for name in np.unique(names):
        average, rows = _average(v, str(name), links, kept), names == name
        factors[rows], count[rows] = (
            usable(average.factors, dormant_links(links))[rows],
            average.count[rows],
        )
    for row, choices in enumerate(v.choices):
        if choices.selections and not adjusted:
            factors[row], typed = type_factors(v, row, measure, origin, factors[row])
            count[row, typed] = np.nan
    base = v.settings.tail if measure in v.batch.losses else Tail()
    rules = [choices.section(base, origin, measure) for choices in v.choices]
    tail = _tails(v, measure, cells, factors, rules, quiet=adjusted or origin is not None)
    multiples = v.multiples(measure, factors, tail)
    return Pattern(factors, count, tail, floats([rule.cv for rule in rules]), multiples)


def _average(v: Valuation, name: str, links: Links, kept: Bools | None = None) -> Average:
    return named_average(name, links, v.settings.factors.window, v.settings.factors.drop, kept)


def _tails(
    v: Valuation, measure: str, cells: Floats, factors: Floats, rules: list[Tail], *, quiet: bool
) -> Floats:
    methods = np.array([rule.method for rule in rules])
    target = v.batch.losses[-1] if measure in v.batch.losses else measure
    booked = booked_tail(cells, v.batch.triangles[target]) if target != measure else 1.0
    if target != measure:
        booked = np.where(np.isnan(booked), v.at_last_age(target, measure), booked)
    if target == measure != "booked":
        booked = np.nan
    estimate = np.where(
        methods == "booked", booked, exponential_tail(factors, floats(v.batch.ages))
    )
    most = floats([rule.maximum for rule in rules])
    tail = np.clip(np.nan_to_num(estimate, nan=1.0), 1 / most, most)
    estimated = np.isin(methods, ("booked", "exponential"))
    if not quiet:
        for row in np.flatnonzero(estimated & v.has_losses(measure) & (tail != estimate)):
            found = (
                f"is {estimate[row]:.3g}, past tail.maximum"
                if estimate[row] > 0
                else "cannot be had from these data"
            )
            message = f"The {methods[row]} tail {found}; {tail[row]:.3g} is used."
            v.flag(int(row), "tail_fallback", "warning", message, measure)
        if target == "reported" != measure:
            message = "There are no booked data, so the booked tail is reported over paid."
            v.flag(methods == "booked", "tail_fallback", "info", message, measure)
    fixed = [
        fixed_tail(v, row, measure, rule, factors[row]) if rule.method == "fixed" else 1.0
        for row, rule in enumerate(rules)
    ]
    return np.where(estimated, tail, fixed)


def _publish_factors(
    v: Valuation,
    measure: str,
    average: str,
    pattern: Pattern,
    factors: Floats,
    count: Floats,
    bias: Floats | None,
) -> None:
    ages, ids, live = v.batch.ages, v.ids[:, None], v.has_losses(measure)[:, None]
    labels = {"measure": measure, "average": average}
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
        **labels,
    )
    tail = pattern.tail[:, None]
    keys = {"segment_id": ids, "age_months": ages[-1]}
    v.out.add("factors", live & (tail != 1), factor=tail, to_ultimate=tail, **keys, **labels)


def _publish_positions(v: Valuation, measure: str, pattern: Pattern) -> None:
    now = v.positions[measure]
    v.add_by_origin(
        "origin_factors",
        v.held(measure) & v.has_losses(measure)[:, None] & np.isfinite(pattern.multiples),
        measure=measure,
        age_months=now.ages,
        latest=now.current,
        to_ultimate=pattern.multiples,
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
