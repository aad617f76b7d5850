"""Selects the development pattern of each triangle."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Bools, Floats, floats
from analytics.averages import named_average
from analytics.factors import Average, Links, dormant_links, usable
from flows.settings.sections import Factors, Tail
from flows.settings.selections import PATTERN_CHOICES
from flows.valuation.choices import BatchChoices
from flows.valuation.development.benchmarks import Benchmarks, benchmarks_for
from flows.valuation.development.overrides import average_names, kept_ratios, override_factors
from flows.valuation.development.tails import Tails
from flows.valuation.experience.data import Experience
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Pattern:
    """Holds the selected development of one measure's triangles."""

    links: Links
    kept: Bools  # (segments, origins, links): the link ratios that no selection excludes
    averages: NDArray[np.str_]  # (segments, links): the name of each one's selected average
    factors: Floats  # (segments, links)
    count: Floats  # the ratios behind each factor; NaN for one that was typed in
    tail: Floats  # (segments,)
    factors_to_ultimate: Floats  # (segments, origins), on the basis and with each origin's choices
    to_last_age: Floats  # the same, without the tail
    tails: Tails
    benchmarks: Benchmarks
    findings: list[Finding]

    def with_tail(self, tail: Floats) -> "Pattern":
        return replace(self, tail=tail, factors_to_ultimate=self.to_last_age * tail[:, None])

    @property
    def is_typed(self) -> Bools:
        return np.isnan(self.count)

    @property
    def tail_cv(self) -> Floats:
        return floats([rule.cv for rule in self.tails.rules])


def select_patterns(data: Experience, choices: BatchChoices) -> dict[str, Pattern]:
    return {
        measure: select_pattern(data, choices, measure, cells)
        for measure, cells in data.batch.triangles.items()
    }


def select_pattern(
    data: Experience, choices: BatchChoices, measure: str, cells: Floats, *, restated: bool = False
) -> Pattern:
    """Select the pattern of `cells`. Factors typed for the raw data do not apply to `restated`."""
    pattern = _pattern(data, choices, measure, cells, None, restated)
    findings = [*pattern.findings]
    for place, origin in enumerate(data.batch.origins):
        if any(own.sets_for_origin(origin, PATTERN_CHOICES) for own in choices):
            its_own = _pattern(data, choices, measure, cells, origin, restated)
            pattern.factors_to_ultimate[:, place] = its_own.factors_to_ultimate[:, place]
            pattern.to_last_age[:, place] = its_own.to_last_age[:, place]
            findings += its_own.findings
    return replace(pattern, findings=list(dict.fromkeys(findings)))


def _pattern(
    data: Experience,
    choices: BatchChoices,
    measure: str,
    cells: Floats,
    origin: date | None,
    restated: bool,
) -> Pattern:
    """Average the link ratios, blend in any benchmark, apply typed factors, and add the tail."""
    mirror = data.signs[:, None, None] if measure in data.batch.losses else 1
    links, kept = Links.of(cells * mirror), kept_ratios(data.batch, choices, measure)
    names, dormant = average_names(data.batch, choices, measure, origin), dormant_links(links)
    average = mixed_average(links, names, kept, choices.settings.factors)
    benchmarks = benchmarks_for(data.batch, choices, measure, origin)
    own_factors = usable(average.factors, dormant)
    factors = benchmarks.blended(np.where(benchmarks.weights * dormant > 0, np.nan, own_factors))
    count, findings = floats(average.count), [*benchmarks.findings]
    for row, own in enumerate(choices):
        if own.selections and not restated:
            selections = own.applying(origin, measure)
            overridden = override_factors(data, row, measure, selections, factors[row])
            factors[row], count[row, overridden.is_typed] = overridden.factors, np.nan
            findings += overridden.findings
    rules = choices.sections(Tail, origin, measure)
    tails = Tails(data, measure, rules, cells, factors, benchmarks.tails)
    tail = tails.selected()
    to_ultimate = data.factors_to_ultimate(measure, factors, tail)
    untailed = (
        to_ultimate.copy() if (tail == 1).all() else data.factors_to_ultimate(measure, factors)
    )
    return Pattern(
        links, kept, names, factors, count, tail, to_ultimate, untailed, tails, benchmarks, findings
    )


def mixed_average(links: Links, names: NDArray[np.str_], kept: Bools, rule: Factors) -> Average:
    """Average each link's `kept` ratios in the way that `names` gives for it."""
    factors, count = np.empty(names.shape), np.empty(names.shape, dtype=int)
    for name in np.unique(names):
        average, where = (
            named_average(str(name), links, rule.window, rule.drop, kept),
            names == name,
        )
        factors[where], count[where] = average.factors[where], average.count[where]
    return Average(factors, count)
