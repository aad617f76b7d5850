"""The calibrated distribution of a segment, from what it borrows of the reference data."""

import numpy as np

from analytics.arrays import CannotValue, floats
from analytics.calibrated import model
from analytics.calibrated.evidence import ESTIMATES, RISKS, Book, Evidence, gather
from flows.valuation.distributions.method import Forecast, Method, from_draws
from flows.valuation.lender import Borrowing
from flows.valuation.patterns import Pattern
from flows.valuation.workings import Valuation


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
