"""Findings on high-low averages that do not do what their names suggest."""

import numpy as np

from analytics.arrays import Floats
from analytics.averages import HIGH_LOW, named_average
from analytics.factors import Links, dormant_links, usable, volume_factors
from flows.valuation.patterns import Pattern
from flows.valuation.typed import average_names, kept_ratios
from flows.valuation.wording import money
from flows.valuation.workings import Valuation
from warehouse.records.results import Severity

MULTIPLIED = 1.5


def check_high_low(v: Valuation, measure: str, pattern: Pattern) -> None:
    cells, given = v.batch.triangles[measure], v.settings.factors
    links, current = Links.of(cells), v.current[v.net_of(measure)]
    names = average_names(v, measure)
    chosen = names[np.arange(len(names)), np.isin(names, HIGH_LOW).argmax(axis=1)]

    def reserve(factors: Floats) -> Floats:
        factors_to_ultimate = v.factors_to_ultimate(
            measure, usable(factors, dormant_links(links)), pattern.tail
        )
        ultimates = v.ladder(measure, factors_to_ultimate)
        return np.asarray(np.where(v.held(measure), ultimates - current, 0.0).sum(axis=1))

    averages = {name: named_average(name, links, given.window, given.drop) for name in HIGH_LOW}
    plain = np.fmax(reserve(averages["high_low"].factors), 0)
    for name in HIGH_LOW[1:]:
        corrected = reserve(averages[name].factors)
        shown = (chosen == name) | ((name == HIGH_LOW[1]) & (chosen != HIGH_LOW[2]))
        multiplied = (corrected > MULTIPLIED * plain) & (plain > 0)
        for row in map(int, np.flatnonzero(shown & multiplied)):
            message = (
                f"Under {name} the reserve is {money(corrected[row])}, against {money(plain[row])} "
                f"uncorrected and {money(reserve(volume_factors(cells))[row])} by volume. The "
                "correction takes ratios as lognormal, and a few wild ones inflate it."
            )
            severity: Severity = "warning" if chosen[row] == name else "info"
            amount = corrected[row] - plain[row]
            v.flag(row, "high_low_multiplies", severity, message, measure, "chain_ladder", amount)

    if given.drop and np.isin(chosen, HIGH_LOW).any():
        left = named_average("high_low", links, given.window, given.drop, kept_ratios(v, measure))
        lost = (left.count < given.window) & (averages["high_low"].count == given.window)
        lost &= ~np.isnan(pattern.count) & np.isin(names, HIGH_LOW)
        for row in map(int, np.flatnonzero(lost.any(axis=1))):
            ages = ", ".join(map(str, v.batch.ages[:-1][lost[row]]))
            message = (
                f"An exclusion leaves fewer than {given.window} ratios at {ages} months, so the "
                "factor there is their plain mean: the highest and lowest are back in."
            )
            amount = np.nan_to_num(reserve(left.factors)[row] - plain[row])
            v.flag(row, "high_low_not_trimmed", "warning", message, measure, "chain_ladder", amount)
