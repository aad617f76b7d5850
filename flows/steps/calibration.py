"""Learns the calibrated model from the reference data, and applies it to a segment."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from analytics.arrays import CannotValue, floats
from analytics.calibrated import model
from analytics.calibrated.evidence import ESTIMATES, RISKS, Book, Evidence, gather
from analytics.calibrated.hindsight import Reference
from flows.settings.model import Settings
from flows.steps.development import Pattern
from flows.steps.forecasts import Forecast, Method, from_draws
from flows.steps.valuation import Valuation
from warehouse.batches import LOSSES, Batch
from warehouse.errors import ReservingError, suggestion
from warehouse.reference import ReferenceData, reference_data
from warehouse.session import Session


@dataclass(frozen=True)
class Borrowing:
    """What one segment takes from the reference data."""

    calibration: model.Calibration
    line: str
    line_code: int
    measures: tuple[str, ...]  # that both it and the reference hold


class Lender:
    """Calibrates once for each valuation year and set of measures, when first asked."""

    def __init__(self, session: Session, settings: Settings) -> None:
        self._session, self._settings = session, settings
        self._learnt: dict[tuple[int, tuple[str, ...]], model.Calibration | str] = {}

    @cached_property
    def _data(self) -> ReferenceData:
        return reference_data(self._session, self._settings.reference.dataset)

    @cached_property
    def _lines(self) -> list[str]:
        return sorted(set(self._data.lines))

    def borrowings(self, batch: Batch) -> list[Borrowing | str]:
        """For each segment, what it borrows, or the reason why it cannot."""
        return [self._borrowing(batch, row) for row in range(len(batch.segments))]

    def _borrowing(self, batch: Batch, row: int) -> Borrowing | str:
        segment = batch.segments[row]
        named = self._settings.for_segment(*segment.key).section(self._settings.calibration).line
        line = named or segment.line
        if line not in self._lines:
            if named:
                raise ReservingError(
                    f'calibration.line: "{named}" is no reference line. '
                    f"{suggestion(named, self._lines)}"
                )
            return (
                "it has no line to borrow from; set calibration.line to one of "
                f"{', '.join(self._lines[:8])}"
            )
        if "paid" not in batch.triangles:
            return "it needs paid data"
        measures = tuple(m for m in batch.losses if m in self._data.triangles)
        if not np.isnan(batch.premium[row]).all():
            measures += ("premium",)
        learnt = self.calibration(batch.valuations[-1], measures)
        if isinstance(learnt, str):
            return learnt
        return Borrowing(learnt, line, self._lines.index(line), measures)

    def calibration(
        self, valuation: date, measures: tuple[str, ...] = (*LOSSES, "premium")
    ) -> model.Calibration | str:
        """As of the last year end on or before `valuation`; or the reason why there is none."""
        data = self._data
        now = (valuation + timedelta(days=1)).year - 1 - data.first_year
        if (now, measures) not in self._learnt:
            reference = Reference(
                {m: cells for m, cells in data.triangles.items() if m in measures},
                data.premium if "premium" in measures else None,
                np.searchsorted(self._lines, data.lines),
                np.unique(data.companies, return_inverse=True)[1],
            )
            try:
                self._learnt[now, measures] = model.calibrate(reference, max(now, 0))
            except CannotValue as reason:
                self._learnt[now, measures] = str(reason)
        return self._learnt[now, measures]


def calibrated_method(
    v: Valuation, patterns: dict[str, Pattern], borrowings: list[Borrowing | str]
) -> Method:
    batch = v.batch

    def forecast(row: int) -> Forecast:
        borrowed = borrowings[row]
        if isinstance(borrowed, str):
            raise CannotValue(borrowed)
        triangles = {
            m: cells[[row]] for m, cells in batch.triangles.items() if m in borrowed.measures
        }
        if not any(v.has_losses(measure)[row] for measure in triangles):
            raise CannotValue("there are no losses")
        if any((v.held(measure)[row] != v.held("paid")[row]).any() for measure in triangles):
            raise CannotValue("its measures do not cover the same origins")
        premium = batch.premium[[row]] if "premium" in borrowed.measures else None
        learnt = borrowed.calibration
        book = Book(triangles, premium, floats(batch.ages), batch.origin_months)
        evidence = gather(book, learnt.peers[borrowed.line_code])
        group = int(learnt.groups(evidence)[0])
        rng = v.rng(row, "paid", "calibrated")
        ultimates = model.simulate(
            learnt, evidence, borrowed.line_code, group, v.settings.simulation.draws, rng
        )
        _publish_parts(v, row, borrowed, evidence, group)
        return from_draws(v, "paid", row, ultimates, patterns["paid"])

    return Method("paid", "calibrated", forecast, needs_losses=False)


def _publish_parts(
    v: Valuation, row: int, borrowed: Borrowing, evidence: Evidence, group: int
) -> None:
    learnt, formula, segment_id = borrowed.calibration, borrowed.calibration.formula, v.ids[row]
    estimates, risks = evidence.estimates[0].sum(axis=0), evidence.risks[0]
    for role, names, amounts, weights in (
        ("centre", ESTIMATES, estimates, formula.weights),
        ("scale", RISKS, risks, formula.loadings),
    ):
        parts = {"part": np.array(names), "amount": amounts, "weight": weights}
        v.out.add("calibrated_parts", ~np.isnan(amounts), segment_id=segment_id, role=role, **parts)
    v.out.add(
        "calibrated_models",
        segment_id=segment_id,
        reference_line=borrowed.line,
        error_group=model.GROUPS[group],
        centre=formula.centre(estimates),
        scale=formula.unit(risks, evidence.paid.sum()),
        cycle_shift=(group != model.CLOSED) * learnt.shared.shifts[borrowed.line_code],
        shared_sd=(group != model.CLOSED) * learnt.shared.sd,
        group_errors=len(learnt.shapes[group]),
        all_errors=learnt.errors,
    )
    if model.GROUPS[group] in ("lumpy", "dormant"):
        message = (
            "Payments are few and far between. Such books usually pay little and now and then a "
            "great deal, so the mean can lie above most percentiles."
        )
        v.flag(row, "lumpy_book", "warning", message, "paid", "calibrated")
    if not v.batch.segments[row].is_schedule_p:
        message = (
            f"Patterns and past errors are borrowed from the reference line {borrowed.line}, whose "
            "triangles are annual and stop at 120 months."
        )
        v.flag(row, "borrowed_experience", "info", message, "paid", "calibrated")
