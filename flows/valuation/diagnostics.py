"""Link ratios, Mack's tests and the tail's candidates: what selections are made from."""

import numpy as np

from analytics.averages import used_ratios
from analytics.diagnostics import calendar_year_test, correlation_test, residuals
from analytics.factors import Links
from flows.valuation.patterns import Pattern
from flows.valuation.typed import average_names, kept_ratios
from flows.valuation.workings import Valuation


def diagnose(v: Valuation, patterns: dict[str, Pattern]) -> None:
    for measure, cells in v.batch.triangles.items():
        links = Links.of(cells)
        _publish_ratios(v, measure, links, patterns[measure])
        if measure in v.batch.losses:
            _publish_tests(v, measure, links)
            patterns[measure].tails.publish()


def _publish_ratios(v: Valuation, measure: str, links: Links, pattern: Pattern) -> None:
    names, kept, given = average_names(v, measure), kept_ratios(v, measure), v.settings.factors
    used = np.zeros(kept.shape, dtype=bool)
    for name in map(str, np.unique(names)):
        used |= used_ratios(name, links, given.window, given.drop, kept) & (names == name)[:, None]
    is_averaged = ~np.isnan(pattern.count) & (pattern.benchmarks.weights < 1)
    v.out.add(
        "link_ratios",
        (links.earlier != 0) | (links.later != 0),
        segment_id=v.ids[:, None, None],
        measure=measure,
        origin=v.batch.origin_dates[:, None],
        age_months=v.batch.ages[:-1],
        next_age_months=v.batch.ages[1:],
        earlier=links.earlier,
        later=links.later,
        ratio=links.ratios,
        used=used & is_averaged[:, None],
        excluded=~kept,
        residual=residuals(v.batch.triangles[measure]),
    )


def _publish_tests(v: Valuation, measure: str, links: Links) -> None:
    tests = {
        "calendar_year": calendar_year_test(links.ratios, v.batch.link_ends),
        "correlation": correlation_test(links.ratios),
    }
    for name, test in tests.items():
        lower, upper = test.limits
        v.out.add(
            "triangle_tests",
            ~np.isnan(lower),
            segment_id=v.ids,
            measure=measure,
            test=name,
            statistic=test.statistic,
            lower=lower,
            upper=upper,
            p_value=test.p_value,
        )
        if measure == v.batch.losses[0]:
            rows, reason = np.isnan(lower) & v.has_losses(measure), "too few link ratios differ"
            v.out.skip(v.ids[rows], f"{name}_test", reason, measure, expected=True)
