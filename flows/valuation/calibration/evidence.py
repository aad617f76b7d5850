"""Gathers the calibrated method's evidence on each segment, at once for those that are alike."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from analytics.arrays import Floats, floats
from analytics.calibrated.book import Book, Standing
from analytics.calibrated.evidence import Evidence, gather
from analytics.calibrated.peers import nearest_line
from flows.valuation.calibration.source import Calibrations, SegmentCalibration
from flows.valuation.experience.data import Experience


@dataclass(frozen=True)
class CalibratedFit:
    """Holds one segment's evidence, and the calibration that it is weighed by."""

    calibration: SegmentCalibration
    reference_line: str
    evidence: Evidence
    least_reserve: float  # of the book that the evidence is of
    sign: float  # -1 if that is the mirror image of a book of recoveries
    doubt: float = 0  # the sd that restating its history adds to the reserve

    @property
    def centres(self) -> Floats:
        """Return each origin's expected payments to the last age."""
        weights = self.calibration.learnt.formula.weights(self.evidence.total.of(0))
        centres = np.maximum(self.evidence.origins.estimates[0] @ weights, self.least_reserve)
        return floats(self.sign * centres)


def fit_calibrated(data: Experience, calibrations: Calibrations) -> dict[int, CalibratedFit]:
    """Return the fit of each row that has a calibration, losses and some development."""
    alike: dict[tuple[int, str], list[tuple[int, SegmentCalibration]]] = defaultdict(list)
    for row, own in enumerate(calibrations):
        if isinstance(own, str) or data.has_one_age:
            continue
        if any(data.has_losses[m][row] for m in data.batch.losses if m in own.measures):
            line = own.line or own.lines[nearest_line(_book(data, [row], own), own.learnt.peers)]
            alike[id(own.learnt), line].append((row, own))
    found: dict[int, CalibratedFit] = {}
    for (_, line), members in alike.items():
        rows, first = [row for row, _ in members], members[0][1]
        evidence = gather(_book(data, rows, first), first.learnt.peers[first.lines.index(line)])
        for at, (row, own) in enumerate(members):
            least = data.least_reserves[row] * (data.signs[row] > 0)
            found[row] = CalibratedFit(own, line, evidence.only(at), least, data.signs[row])
    return found


def _book(data: Experience, rows: list[int], own: SegmentCalibration) -> Book:
    batch, basis = data.batch, data.basis
    triangles = {m: batch.triangles[m][rows] for m in batch.losses if m in own.measures}
    positions = {name: data.positions[name].only(*rows) for name in triangles}
    if "booked" in positions:
        positions["booked"] = replace(positions["booked"], current=basis.whole["booked"][rows])
    signs = data.signs[rows, None]
    triangles = {name: cells * signs[..., None] for name, cells in triangles.items()}
    positions = {name: replace(now, current=now.current * signs) for name, now in positions.items()}
    standing = Standing(positions, basis.running[rows], basis.covered[rows])
    premium = basis.whole["premium"][rows] if "premium" in own.measures else None
    return Book(triangles, premium, floats(batch.ages), batch.origin_months, standing)
