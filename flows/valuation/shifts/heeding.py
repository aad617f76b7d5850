"""Fits the calibrated method to a book's restated history, and measures the doubt that is left."""

from dataclasses import replace

import numpy as np

from analytics.arrays import Floats
from analytics.shift_causes import Cause, Shift
from flows.valuation.calibration.evidence import CalibratedFit, fit_calibrated
from flows.valuation.calibration.source import Calibrations
from flows.valuation.experience.data import Experience
from flows.valuation.shifts.detection import Shifts, without

LEAST_DOUBT = 0.25  # of what restating changes, as no restatement is exact


def heeded_share(shift: Shift) -> float:
    """Inflation may go on, so it is only reported. So is any shift that has no counts behind it, as
    restating for those made forecasts of real triangles worse.
    """
    if shift.cause is Cause.INFLATION or not shift.has_counts:
        return 0.0
    return shift.share * (0.5 if shift.rival else 1)


def fit_heeding(
    data: Experience, calibrations: Calibrations, shifts: Shifts, counts: Floats | None
) -> dict[int, CalibratedFit]:
    fits = fit_calibrated(data, calibrations)
    heeded = {
        row: [replace(each, share=heeded_share(each)) for each in own if heeded_share(each)]
        for row, own in shifts.items()
        if row in fits and any(map(heeded_share, own))
    }
    if not heeded:
        return fits
    wanted = [own if row in heeded else "" for row, own in enumerate(calibrations)]
    for row, fit in fit_calibrated(without(data, heeded, counts), wanted).items():
        first = max(heeded[row], key=lambda each: each.share)
        whole = abs((fit.centres - fits[row].centres).sum()) / first.share
        unsure = first.share * (1 - first.share) + first.share * (
            first.change.strength**-2 + LEAST_DOUBT**2
        )
        fits[row] = replace(fit, doubt=float(whole * np.sqrt(unsure)))
    return fits
