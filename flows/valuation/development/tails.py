"""Estimates the candidates for a triangle's tail, and picks the selected one."""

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
from flows.valuation.development.overrides import fixed_tail
from flows.valuation.experience.data import Experience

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
    """Holds the tails of one measure's triangles. Each is worked out when it is first wanted."""

    def __init__(
        self,
        data: Experience,
        measure: str,
        rules: list[Tail],
        cells: Floats,
        factors: Floats,
        benchmarks: Floats,
    ) -> None:
        self.rules = rules  # for each segment
        self._data, self._measure, self._cells, self._factors = data, measure, cells, factors
        self._fits = {"benchmark": _given(benchmarks)}

    def candidate(self, method: str) -> TailFit:
        if method not in self._fits:
            self._fits[method] = self._booked() if method == "booked" else self._fitted(method)
        return self._fits[method]

    def selected(self) -> Floats:
        """Return each segment's tail. An estimate is held within its limits, or else taken as 1."""
        tails = np.ones(len(self.rules))
        for row, rule in enumerate(self.rules):
            if rule.method == "fixed":
                tails[row] = fixed_tail(self._data, row, self._measure, rule, self._factors[row])
            elif rule.method != "none":
                estimate = np.nan_to_num(self.candidate(rule.method).tail[row], nan=1.0)
                tails[row] = min(max(estimate, 1 / rule.maximum), rule.maximum)
        return tails

    def doubts(self, method: str, row: int) -> str:
        """Say what is doubtful about one segment's candidate, if anything is."""
        fit, most = self.candidate(method), self.rules[row].maximum
        note = DOUBTS[fit.doubt[row]]
        if fit.strays is not None and fit.strays[row].any():
            ages = ", ".join(map(str, self._data.batch.ages[:-1][fit.strays[row]]))
            note += f" It leaves out the factor from {ages} months, which is far off the curve."
        if fit.tail[row] < 1 / most or fit.tail[row] > most:
            note += " It is past tail.maximum."
        return note.strip()

    def _booked(self) -> TailFit:
        """Take the measure up to the booked losses at the last age, or else to the reported."""
        data, measure = self._data, self._measure
        target = data.batch.losses[-1] if measure in data.batch.losses else measure
        if target == measure:
            return _given(np.full(len(data.ids), 1.0 if measure == "booked" else np.nan))
        own = booked_tail(self._cells, data.batch.triangles[target])
        return _given(np.where(np.isnan(own), data.at_last_age(target, measure), own))

    def _fitted(self, method: str) -> TailFit:
        ages = floats(self._data.batch.ages)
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
