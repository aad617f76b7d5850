"""Makes the rows of factors, tails, link ratios and the tests of them."""

from typing import Any

import numpy as np

from analytics.arrays import Floats, floats
from analytics.factors import to_ultimate
from flows.valuation.development.averages import Alternatives
from flows.valuation.development.diagnostics import Diagnostics
from flows.valuation.development.patterns import Pattern
from flows.valuation.development.tails import ESTIMATED, Tails
from flows.valuation.experience.data import Experience
from flows.valuation.rows.keys import add_by_origin
from warehouse.records.results import Results


def add_patterns(out: Results, data: Experience, patterns: dict[str, Pattern]) -> None:
    for measure, pattern in patterns.items():
        benchmarks, now = pattern.benchmarks, data.positions[measure]
        _add_factors(
            out,
            data,
            measure,
            "selected",
            pattern.factors,
            pattern.tail,
            n=pattern.count,
            source=np.where(pattern.is_typed, "typed", pattern.averages),
            benchmark_weight=benchmarks.weights * ~pattern.is_typed,
        )
        is_projected = data.held(measure) & np.isfinite(pattern.factors_to_ultimate)
        add_by_origin(
            out,
            data,
            "origin_factors",
            is_projected & data.has_losses[measure][:, None],
            measure=measure,
            age_months=now.ages,
            latest=now.current,
            to_ultimate=pattern.factors_to_ultimate,
            interpolated=now.off_grid,
        )
        if measure in data.batch.losses:
            _add_tail_candidates(out, data, measure, pattern.tails)
            if (has := ~np.isnan(benchmarks.tails)).any():
                tails = np.where(has, benchmarks.tails, 1.0)
                _add_factors(out, data, measure, "benchmark", benchmarks.factors, tails)


def add_alternatives(
    out: Results, data: Experience, patterns: dict[str, Pattern], alternatives: Alternatives
) -> None:
    for each in alternatives.each:
        about, tail = (
            {"n": floats(each.average.count), "bias": each.average.bias},
            patterns[each.measure].tail,
        )
        _add_factors(out, data, each.measure, each.name, each.factors, tail, **about)
        labels = {"measure": each.measure, "method": "chain_ladder", "average": each.name}
        known = ~np.isnan(each.ultimates)
        add_by_origin(out, data, "ultimates", known, ultimate=each.ultimates, **labels)


def _add_factors(
    out: Results,
    data: Experience,
    measure: str,
    average: str,
    factors: Floats,
    tail: Floats,
    **columns: Any,
) -> None:
    """Add a row for each link, and one for a tail other than 1."""
    ages, live, tails = data.batch.ages, data.has_losses[measure][:, None], tail[:, None]
    keys = {"segment_id": data.ids[:, None], "measure": measure, "average": average}
    out.add(
        "factors",
        live & np.isfinite(factors),
        age_months=ages[:-1],
        next_age_months=ages[1:],
        factor=factors,
        to_ultimate=to_ultimate(factors, tail)[:, :-1],
        **columns,
        **keys,
    )
    out.add(
        "factors", live & (tails != 1), age_months=ages[-1], factor=tails, to_ultimate=tails, **keys
    )


def _add_tail_candidates(out: Results, data: Experience, measure: str, tails: Tails) -> None:
    chosen = np.array([rule.method for rule in tails.rules])
    for method in ESTIMATED:
        fit = tails.candidate(method)
        applies = (method not in ("booked", "benchmark")) | ~np.isnan(fit.tail)
        out.add(
            "tail_candidates",
            data.has_losses[measure] & applies,
            segment_id=data.ids,
            measure=measure,
            method=method,
            age_months=data.batch.ages[-1],
            factor=fit.tail,
            intercept=fit.intercept,
            slope=fit.slope,
            selected=chosen == method,
            note=np.array([tails.doubts(method, row) for row in range(len(chosen))]),
        )


def add_diagnostics(
    out: Results, data: Experience, patterns: dict[str, Pattern], diagnostics: Diagnostics
) -> None:
    for measure, pattern in patterns.items():
        links = pattern.links
        mirror = data.signs[:, None, None] if measure in data.batch.losses else 1
        out.add(
            "link_ratios",
            (links.earlier != 0) | (links.later != 0),
            segment_id=data.ids[:, None, None],
            measure=measure,
            origin=data.batch.origin_dates[:, None],
            age_months=data.batch.ages[:-1],
            next_age_months=data.batch.ages[1:],
            earlier=links.earlier * mirror,
            later=links.later * mirror,
            ratio=links.ratios,
            used=diagnostics.used[measure],
            excluded=~pattern.kept,
            residual=diagnostics.residuals[measure],
        )
        for name, test in diagnostics.tests.get(measure, {}).items():
            lower, upper = test.limits
            out.add(
                "triangle_tests",
                ~np.isnan(lower),
                segment_id=data.ids,
                measure=measure,
                test=name,
                statistic=test.statistic,
                lower=lower,
                upper=upper,
                p_value=test.p_value,
            )
