"""Findings on figures that a reviewing actuary would question, with the money at stake."""

import numpy as np

from analytics.arrays import Floats
from analytics.averages import HIGH_LOW, named_average
from analytics.factors import Links, dormant_links, usable, volume_factors
from analytics.scoring import percentile_of
from flows.valuation.case_reserves import carried_measure, years_stale
from flows.valuation.distributions.method import Forecast, Method
from flows.valuation.patterns import Pattern
from flows.valuation.typed import kept_ratios
from flows.valuation.ultimates import Selected
from flows.valuation.wording import counted, money
from flows.valuation.workings import Valuation
from warehouse.records.results import Severity

FAR, FAR_IF_UNLIKELY = 0.25, 0.1  # of the larger of two reserves
MATERIAL = 0.05  # of a segment's reserve
SHORTFALL = 0.01  # of an origin's losses
LATE_DEVELOPMENT = 0.01  # a year
MULTIPLIED = 1.5


def check_headline(
    v: Valuation, row: int, method: Method, forecast: Forecast, selected: float
) -> None:
    mean = float(forecast.total.mean)
    middle, labels = (
        (mean if np.isfinite(mean) else float(np.median(forecast.sample))),
        (method.measure, method.name),
    )
    larger, gap = max(abs(middle), abs(selected)), abs(middle - selected)
    if gap > FAR_IF_UNLIKELY * larger and gap > 1e-4 * np.nansum(
        abs(v.current[method.measure][row])
    ):
        place = percentile_of(forecast.sample, selected)
        if gap > FAR * larger or not 0.05 <= place <= 0.95:
            message = (
                f"The headline is {money(middle)} and the selected reserve {money(selected)}, "
                f"which is at its percentile {100 * place:.0f}. mart.reserves shows each method."
            )
            if np.isnan(v.batch.premium[row]).all() and v.batch.losses[-1] != "booked":
                message += " With no premium, the headline takes near origins as alike in size."
            v.flag(row, "headline_far_from_selected", "warning", message, *labels, gap)
    _check_case_reserves(v, row, method, forecast)
    if middle < 0 and not selected < 0 and "paid" in v.current:
        message = f"The headline reserve is negative, at {money(middle)}: it counts on recoveries."
        v.flag(row, "negative_reserve", "warning", message, *labels, middle)


def _check_case_reserves(v: Valuation, row: int, method: Method, forecast: Forecast) -> None:
    if method.name != "calibrated" or forecast.reaches != "reported":
        return
    cases = (v.current["reported"] - v.current["paid"])[row] * (years_stale(v)[row] == 0)
    short = cases - forecast.by_origin.mean
    under = short > forecast.by_origin.sd
    if (amount := float(short[under].sum())) > MATERIAL * abs(forecast.total.mean):
        message = (
            f"In {counted(int(under.sum()), 'origin')} the headline is well under the case "
            f"reserves, by {money(amount)} in all, and most in that of "
            f"{v.batch.origins[np.nanargmax(short)]}. If those will be paid, select such ultimates "
            "and put selected first in summary.methods."
        )
        v.flag(row, "headline_below_case", "warning", message, "reported", method.name, amount)


def check_selection(v: Valuation, patterns: dict[str, Pattern], selected: Selected) -> None:
    first = v.batch.losses[0]
    reserves, stale = selected.ultimates - v.current[first], years_stale(v)
    for row in map(int, np.flatnonzero(~np.isnan(reserves).all(axis=1))):
        size = float(np.nansum(np.abs(reserves[row])))
        _check_floors(v, row, np.where(stale[row] > 0, np.nan, selected.ultimates[row]), size)
        old = stale[row] >= 1
        if (amount := float(reserves[row, old].sum())) > SHORTFALL * size:
            message = (
                f"The cells of {counted(int(old.sum()), 'origin')} stop a year or more before the "
                f"valuation date. Their {money(amount)} of the selected reserve, like any booked "
                "one, may since have been paid. Load their latest cells."
            )
            v.flag(row, "stale_reserve", "warning", message, first, "selected", amount)
        _check_tail(v, row, patterns, selected, size)
    for measure in v.batch.losses:
        _check_high_low(v, measure, patterns[measure])


def _check_floors(v: Valuation, row: int, ultimates: Floats, size: float) -> None:
    floors = {name: v.current[name][row] for name in ("paid", "reported") if name in v.current}
    total = float(np.nansum(ultimates - floors.get("paid", np.nan)))
    if total < -1e-9 * np.nansum(np.abs(ultimates)):
        message = f"The selected reserve is negative, at {money(total)}: it counts on recoveries."
        v.flag(row, "negative_reserve", "warning", message, "paid", "selected", total)
        return
    for name, floor in floors.items():
        short = np.fmax(floor - ultimates, 0)
        under = short > np.maximum(SHORTFALL * np.abs(floor), 1e-9 * size)
        if under.any():
            message = (
                f"The selected ultimate is under {name} losses in "
                f"{counted(int(under.sum()), 'origin')}, by {money(short[under].sum())} in all, "
                f"and most in that of {v.batch.origins[short.argmax()]}."
            )
            amount = float(short[under].sum())
            if name == "paid":
                v.flag(row, "ultimate_below_paid", "warning", message, name, "selected", amount)
            else:
                severity: Severity = "warning" if amount > SHORTFALL * size else "info"
                v.flag(row, "ultimate_below_reported", severity, message, name, "selected", amount)
            return


def _check_tail(
    v: Valuation, row: int, patterns: dict[str, Pattern], selected: Selected, size: float
) -> None:
    """Says what was carried past the last age, and whether development plainly goes on there."""
    measure, ages = carried_measure(v, row) or v.batch.losses[0], v.batch.ages
    if (carried := float(np.nansum(selected.beyond[row]))) > 0:
        message = (
            f"No tail is set, so the selected reserve includes {money(carried)} for what "
            f"{measure} losses show unpaid at {ages[-1]} months, as does the calibrated one in its "
            "own way. The textbook projections of paid leave it out."
        )
        v.flag(row, "case_reserves_carried", "info", message, "paid", "selected", carried)
    rule = v.choices[row].section(v.settings.tail, None, measure)
    if measure == "booked" or rule.method != "none":
        return
    factors = np.nan_to_num(patterns[measure].factors[[row]], nan=1.0)
    step = int(ages[-1] - ages[-2])
    span = max(min(12 // step, factors.shape[1] // 3), 1)  # a year's links, if there are enough
    last, before = factors[0, -span:].prod() - 1, factors[0, -2 * span : -span].prod() - 1
    sizes = np.nan_to_num(selected.ultimates[row])
    if sizes[0] < sizes.mean() / 2:  # a small oldest origin may be still by chance
        last = max(last, 0.3 * before / (1 + before))
    if last < LATE_DEVELOPMENT or (before <= 0 and factors.shape[1] > span):
        return
    decay = float(np.clip(last * (1 + before) / before, 0.3, 0.8)) if before > 0 else 0.3
    tail = 1 + last / (1 + last) * decay / (1 - decay)
    amount = (tail - 1) * float(np.nansum(selected.ultimates[row]))
    if amount > MATERIAL * size:
        message = (
            f"{measure.capitalize()} losses still grow by about {last:.1%} in the "
            f"{span * step} months to age {ages[-1]}, and no tail is set. At the pace of the last "
            f"ages, about {money(amount)} is missing. "
            "Set tail.method."
        )
        v.flag(row, "needs_tail", "warning", message, measure, None, amount)


def _check_high_low(v: Valuation, measure: str, pattern: Pattern) -> None:
    cells, given = v.batch.triangles[measure], v.settings.factors
    links, current = Links.of(cells), v.current[v.net_of(measure)]
    chosen = np.array(
        [choices.one("average", None, measure) or given.average for choices in v.choices]
    )

    def reserve(factors: Floats) -> Floats:
        multiples = v.multiples(measure, usable(factors, dormant_links(links)), pattern.tail)
        ultimates = v.ladder(measure, multiples)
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
        lost &= ~np.isnan(pattern.count) & np.isin(chosen, HIGH_LOW)[:, None]
        for row in map(int, np.flatnonzero(lost.any(axis=1))):
            ages = ", ".join(map(str, v.batch.ages[:-1][lost[row]]))
            message = (
                f"An exclusion leaves fewer than {given.window} ratios at {ages} months, so the "
                "factor there is their plain mean: the highest and lowest are back in."
            )
            amount = np.nan_to_num(reserve(left.factors)[row] - plain[row])
            v.flag(row, "high_low_not_trimmed", "warning", message, measure, "chain_ladder", amount)
