"""Works out the evidence that factors are selected from: link ratios and Mack's tests."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.averages import used_ratios
from analytics.diagnostics import Test, calendar_year_test, correlation_test, residuals
from flows.settings.sections import Factors
from flows.valuation.development.patterns import Pattern
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import not_valued
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Diagnostics:
    """Each table is by measure. Arrays are (segments, origins, links)."""

    used: dict[str, Bools]  # the link ratios that go into the selected factors
    residuals: dict[str, Floats]
    tests: dict[str, dict[str, Test]]  # for losses only, by the test's name
    findings: list[Finding]


def diagnose(data: Experience, rule: Factors, patterns: dict[str, Pattern]) -> Diagnostics:
    tests = {
        measure: {
            "calendar_year": calendar_year_test(
                patterns[measure].links.ratios, data.batch.link_ends
            ),
            "correlation": correlation_test(patterns[measure].links.ratios),
        }
        for measure in data.batch.losses
    }
    first, findings = data.batch.losses[0], list[Finding]()
    for name, test in tests[first].items():
        rows, reason = (
            np.isnan(test.limits[0]) & data.has_losses[first],
            "too few link ratios differ",
        )
        findings += not_valued(data.ids[rows], f"{name}_test", reason, first, is_routine=True)
    return Diagnostics(
        {measure: _used(pattern, rule) for measure, pattern in patterns.items()},
        {measure: residuals(cells) for measure, cells in data.batch.triangles.items()},
        tests,
        findings,
    )


def _used(pattern: Pattern, rule: Factors) -> Bools:
    used = np.zeros(pattern.kept.shape, dtype=bool)
    for name in map(str, np.unique(pattern.averages)):
        within = used_ratios(name, pattern.links, rule.window, rule.drop, pattern.kept)
        used |= within & (pattern.averages == name)[:, None]
    is_averaged = ~pattern.is_typed & (pattern.benchmarks.weights < 1)
    return np.asarray(used & is_averaged[:, None])
