"""Findings on high-low averages that do not do what their names suggest."""

from collections.abc import Iterator

import numpy as np

from analytics.arrays import Floats
from analytics.averages import HIGH_LOW, named_average
from analytics.factors import dormant_links, usable, volume_average
from flows.settings.sections import Factors
from flows.valuation.development.patterns import Pattern
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import money
from warehouse.records.results import Finding

PLAIN, CORRECTED, EXACT = HIGH_LOW
MULTIPLIED = 1.5  # a corrected reserve over the uncorrected one, from which it is doubted


def check_high_low(
    data: Experience, rule: Factors, patterns: dict[str, Pattern]
) -> Iterator[Finding]:
    for measure in data.batch.losses:
        yield from _check_correction(data, rule, measure, patterns[measure])
        yield from _check_exclusions(data, rule, measure, patterns[measure])


def _reserve(data: Experience, measure: str, pattern: Pattern, factors: Floats) -> Floats:
    ultimates = data.ladder(measure, usable(factors, dormant_links(pattern.links)), pattern.tail)
    reserves = ultimates - data.current[data.net_of(measure)]
    return np.asarray(np.where(data.held(measure), reserves, 0.0).sum(axis=1))


def _check_correction(
    data: Experience, rule: Factors, measure: str, pattern: Pattern
) -> Iterator[Finding]:
    """Of the two corrections, the selected one is checked; if neither is selected, the first."""
    names, links = pattern.averages, pattern.links
    chosen = names[np.arange(len(names)), np.isin(names, HIGH_LOW).argmax(axis=1)]
    reserves = {
        name: _reserve(
            data, measure, pattern, named_average(name, links, rule.window, rule.drop).factors
        )
        for name in HIGH_LOW
    }
    plain = np.fmax(reserves[PLAIN], 0)
    for name, shown in ((CORRECTED, chosen != EXACT), (EXACT, chosen == EXACT)):
        corrected = reserves[name]
        for row in np.flatnonzero(shown & (corrected > MULTIPLIED * plain) & (plain > 0)):
            by_volume = _reserve(data, measure, pattern, volume_average(links).factors)
            message = (
                f"Under {name} the reserve is {money(corrected[row])}, against {money(plain[row])} "
                f"uncorrected and {money(by_volume[row])} by volume. The "
                "correction takes ratios as lognormal, and a few wild ones inflate it."
            )
            yield from Kind.HIGH_LOW_MULTIPLIES.about(
                data.ids[row],
                message,
                measure,
                "chain_ladder",
                amount=corrected[row] - plain[row],
                severity="warning" if chosen[row] == name else "info",
            )


def _check_exclusions(
    data: Experience, rule: Factors, measure: str, pattern: Pattern
) -> Iterator[Finding]:
    is_high_low = np.isin(pattern.averages, HIGH_LOW) & ~pattern.is_typed
    if not rule.drop or not is_high_low.any():
        return
    whole, left = (
        named_average(PLAIN, pattern.links, rule.window, rule.drop, kept)
        for kept in (None, pattern.kept)
    )
    lost = (left.count < rule.window) & (whole.count == rule.window) & is_high_low
    for row in np.flatnonzero(lost.any(axis=1)):
        ages = ", ".join(map(str, data.batch.ages[:-1][lost[row]]))
        message = (
            f"An exclusion leaves fewer than {rule.window} ratios at {ages} months, so the "
            "factor there is their plain mean: the highest and lowest are back in."
        )
        before, after = (_reserve(data, measure, pattern, each.factors) for each in (whole, left))
        amount = np.nan_to_num(after[row] - np.fmax(before[row], 0))
        yield from Kind.HIGH_LOW_NOT_TRIMMED.about(
            data.ids[row], message, measure, "chain_ladder", amount=amount
        )
