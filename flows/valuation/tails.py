"""The candidates for a triangle's tail, and the one that is selected."""

from datetime import date

import numpy as np

from analytics.arrays import Floats, floats
from analytics.tail_curves import (
    SHAPES,
    Doubt,
    TailFit,
    bondy_tail,
    curve_tail,
    generalised_bondy_tail,
)
from analytics.tails import booked_tail
from flows.settings.sections import Tail
from flows.valuation.typed import fixed_tail
from flows.valuation.workings import Valuation

ESTIMATED = ("booked", *SHAPES, "bondy", "generalised_bondy", "benchmark")
DOUBTS = {
    Doubt.NONE: "",
    Doubt.UNSTABLE: "It hangs on one factor, or on factors that do not clearly decay.",
    Doubt.DIVERGES: "The curve falls too slowly to add up, so tail.years sets it.",
    Doubt.NOISE: "The factors only wander about 1, so it is taken as 1.",
    Doubt.NO_FIT: "It cannot be had from these data.",
    Doubt.MISSES: "The curve is far from the last factors; a later tail.fit_from may suit them.",
}


class Tails:
    """Of one triangle of a batch. Each candidate is worked out when it is first wanted."""

    def __init__(
        self,
        v: Valuation,
        measure: str,
        cells: Floats,
        factors: Floats,
        benchmarks: Floats,
        origin: date | None,
    ) -> None:
        base = v.settings.tail if measure in v.batch.losses else Tail()
        self.rules = [choices.section(base, origin, measure) for choices in v.choices]
        self._v, self._measure, self._cells, self._factors = v, measure, cells, factors
        self._fits = {"benchmark": _given(benchmarks)}

    def candidate(self, method: str) -> TailFit:
        if method not in self._fits:
            self._fits[method] = self._booked() if method == "booked" else self._fitted(method)
        return self._fits[method]

    def selected(self, *, quiet: bool) -> Floats:
        v, tails = self._v, np.ones(len(self.rules))
        for row, rule in enumerate(self.rules):
            if rule.method == "fixed":
                tails[row] = fixed_tail(v, row, self._measure, rule, self._factors[row])
            elif rule.method != "none":
                estimate = self.candidate(rule.method).tail[row]
                tails[row] = (
                    1 if np.isnan(estimate) else min(max(estimate, 1 / rule.maximum), rule.maximum)
                )
                if not quiet and v.has_losses(self._measure)[row]:
                    self._flag(row, rule.method, estimate, tails[row])
        return tails

    def publish(self) -> None:
        v, chosen = self._v, np.array([rule.method for rule in self.rules])
        for method in ESTIMATED:
            fit = self.candidate(method)
            applies = (method not in ("booked", "benchmark")) | ~np.isnan(fit.tail)
            v.out.add(
                "tail_candidates",
                v.has_losses(self._measure) & applies,
                segment_id=v.ids,
                measure=self._measure,
                method=method,
                age_months=v.batch.ages[-1],
                factor=fit.tail,
                intercept=fit.intercept,
                slope=fit.slope,
                selected=chosen == method,
                note=np.array([self._note(fit, row) for row in range(len(chosen))]),
            )

    def _note(self, fit: TailFit, row: int) -> str:
        note = DOUBTS[fit.doubt[row]]
        if fit.strays is not None and fit.strays[row].any():
            ages = ", ".join(map(str, self._v.batch.ages[:-1][fit.strays[row]]))
            note += f" It leaves out the factor from {ages} months, which is far off the curve."
        if not 1 / (most := self.rules[row].maximum) <= np.nan_to_num(fit.tail[row], nan=1) <= most:
            note += " It is past tail.maximum."
        return note.strip()

    def _flag(self, row: int, method: str, estimate: float, used: float) -> None:
        v, measure = self._v, self._measure
        if used != estimate:
            found = (
                f"is {estimate:.3g}, past tail.maximum"
                if estimate > 0
                else "cannot be had from these data"
            )
            message = f"The {method} tail {found}; {used:.3g} is used."
            v.flag(row, "tail_fallback", "warning", message, measure)
        elif note := self._note(self.candidate(method), row):
            message = (
                f"The {method} tail is {used:.4f}. {note} mart.tail_candidates has the others."
            )
            amount = (used - 1) * float(np.nansum(v.current[measure][row]))
            v.flag(row, "tail_doubtful", "warning", message, measure, None, amount)
        if method == "booked" and v.batch.losses[-1] == "reported" and measure == "paid":
            message = "There are no booked data, so the booked tail is reported over paid."
            v.flag(row, "tail_fallback", "info", message, measure)

    def _booked(self) -> TailFit:
        v, measure = self._v, self._measure
        target = v.batch.losses[-1] if measure in v.batch.losses else measure
        if target == measure:
            return _given(np.full(len(v.ids), 1.0 if measure == "booked" else np.nan))
        own = booked_tail(self._cells, v.batch.triangles[target])
        return _given(np.where(np.isnan(own), v.at_last_age(target, measure), own))

    def _fitted(self, method: str) -> TailFit:
        ages = floats(self._v.batch.ages)
        if method == "bondy":
            return bondy_tail(self._factors, ages)
        spans = floats([(rule.fit_from, rule.fit_to or np.inf) for rule in self.rules])
        inside = (spans[:, :1] <= ages[:-1]) & (ages[:-1] <= spans[:, 1:])
        factors = np.where(inside, self._factors, np.nan)
        if method == "generalised_bondy":
            return generalised_bondy_tail(factors, ages)
        return curve_tail(method, factors, ages, floats([rule.years for rule in self.rules]))


def _given(tails: Floats) -> TailFit:
    return TailFit(tails, np.where(np.isnan(tails), Doubt.NO_FIT, Doubt.NONE))
