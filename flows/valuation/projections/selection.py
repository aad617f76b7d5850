"""Selects each origin's ultimate from the projections."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Bools, Floats
from analytics.projections import select
from flows.settings.registry import ProjectionKey, Role
from flows.valuation.findings.kinds import Kind, not_valued
from flows.valuation.findings.wording import counted
from flows.valuation.movement.prior import TakenForward
from flows.valuation.projections.carrying import years_stale
from flows.valuation.projections.case_reserves import case_reserves_left_out, past_last_age
from flows.valuation.projections.catalogue import Projections
from flows.valuation.projections.fixed import fixed_ultimates
from flows.valuation.projections.inputs import ProjectionInputs
from flows.valuation.projections.weights import weigh
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Selected:
    """Arrays are (segments, origins). A segment with no selection is NaN throughout."""

    ultimates: Floats
    variances: Floats  # among the methods
    weights: dict[ProjectionKey, Floats]  # they add up to 1, or to 0 where an ultimate is typed
    carried: Floats  # what was added to the weighted projections for case reserves
    least_reserves: Floats  # (segments,): the floor of a range, which a selection can lower
    beyond: Floats  # the part that will be paid after the last age and any paid tail
    is_fixed: Bools  # the ultimate is typed or held, and so owes nothing to the projections
    held_since: NDArray[np.datetime64]  # the earlier valuation that it was fixed at, or NaT
    findings: list[Finding]

    @property
    def from_paid_alone(self) -> Bools:
        """Mark the segments whose selection rests on the paid triangle and on nothing else."""
        others = [(each > 0) * (key.measure != "paid") for key, each in self.weights.items()]
        return np.asarray(~np.any(others, axis=(0, 2)) & ~self.is_fixed.any(axis=1))


def select_ultimates(projections: Projections, forward: TakenForward) -> Selected:
    """Take a typed ultimate, or one held from the previous valuation, or else the weighted one."""
    inputs, data, found = projections.inputs, projections.inputs.data, projections.ultimates
    given, by_default, findings = weigh(projections, ~np.isnan(forward.expected))
    lifts = case_reserves_left_out(
        projections, [k for k, w in zip(found, given, strict=True) if w.any()]
    )
    weighted = select(np.stack(list(found.values())) + lifts, given)
    restated = weighted.weights[[key.role is Role.ADJUSTED for key in found]].sum(axis=0)
    shortfall = _below_what_is_known(inputs, weighted.ultimates, restated) * by_default
    shortfall[data.is_event] = 0  # its floors would rest on a triangle that says nothing
    fixed, held_since = fixed_ultimates(data, inputs.choices, forward)
    ultimates = np.where(np.isnan(fixed), weighted.ultimates + shortfall, fixed)
    ultimates, notes = _without_projections(inputs, ultimates, ~np.isnan(fixed))

    held = data.held(data.batch.losses[0])
    broken = np.asarray((held & np.isnan(ultimates)).any(axis=1))
    ultimates = np.where(held & ~broken[:, None], ultimates, np.nan)
    weights = np.where(np.isnan(fixed), np.nan_to_num(weighted.weights), 0.0)
    weights = np.where(np.isnan(ultimates), np.nan, weights)
    return Selected(
        ultimates=ultimates,
        variances=np.nan_to_num(weighted.variances),
        weights=dict(zip(found, weights, strict=True)),
        carried=(weights * (lifts + shortfall)).sum(axis=0),
        least_reserves=_least_reserves(inputs, ultimates),
        beyond=past_last_age(inputs, ultimates) * ~data.is_event[:, None],
        is_fixed=~np.isnan(fixed),
        held_since=held_since,
        findings=[*findings, *notes, *_why_not(inputs, broken)],
    )


def _below_what_is_known(inputs: ProjectionInputs, ultimates: Floats, restated: Floats) -> Floats:
    """Return how far default ultimates count on falls in losses that the book has never shown.

    An ultimate is at least the paid losses, less any recoveries. Where case reserves are carried it
    is also at least the reported losses, less any savings that their pattern shows. That second
    floor gives way as far as the weight is on `restated` data, whose case reserves are in doubt.
    """
    data, is_maturity = inputs.data, inputs.choices.settings.methods.default_selection == "maturity"
    if "paid" not in data.current or is_maturity:
        return np.zeros(ultimates.shape)
    shortfall = np.fmax(data.current["paid"] + data.least_reserves[:, None] - ultimates, 0)
    if (carried := inputs.carrying.where.get("reported")) is not None:
        savings = np.fmin(inputs.patterns["reported"].factors_to_ultimate, 1)
        short = np.fmax(data.current["reported"] * savings - ultimates, 0) * (1 - restated)
        shortfall = np.fmax(shortfall, short * (carried & (years_stale(data) == 0)))
    return np.where(_has_typed_fall(inputs)[:, None], 0.0, shortfall)


def _least_reserves(inputs: ProjectionInputs, ultimates: Floats) -> Floats:
    """A selection that counts on recoveries lets a range run as far again below it."""
    data = inputs.data
    if "paid" not in data.current:
        return data.least_reserves
    selected = 2 * np.fmin(ultimates - data.current["paid"], 0).sum(axis=1)
    return np.where(_has_typed_fall(inputs), -np.inf, np.minimum(data.least_reserves, selected))


def _has_typed_fall(inputs: ProjectionInputs) -> Bools:
    pattern = inputs.patterns["paid"]
    is_given = pattern.is_typed | (pattern.benchmarks.weights > 0)
    return np.asarray((pattern.tail < 1) | (is_given & (pattern.factors < 1)).any(axis=1))


def _without_projections(
    inputs: ProjectionInputs, ultimates: Floats, is_fixed: Bools
) -> tuple[Floats, list[Finding]]:
    """Value the origins that have no projection, in segments where the actuary has given a figure.

    Such an origin takes its selected expected loss, if that is more than its losses so far.
    """
    data, measure = inputs.data, inputs.data.batch.losses[0]
    expected = np.full(ultimates.shape, np.nan)
    for each in inputs.expectations.values():
        expected = np.fmax(expected, np.where(each.is_selected, each.a_priori, np.nan))
    so_far = np.fmax(data.current[measure], data.current.get("reported", np.nan))
    has_a_figure = (is_fixed | ~np.isnan(expected)).any(axis=1, keepdims=True)
    lacking, findings = data.held(measure) & np.isnan(ultimates) & has_a_figure, list[Finding]()
    for where, severity, text in (
        (lacking & ~np.isnan(expected), None, "its expected loss, or its losses so far if more"),
        (
            lacking & np.isnan(expected) & ((so_far != 0) | (data.batch.premium > 0)),
            "warning",
            "its losses so far, with no IBNR. Select its ultimate or its expected_loss_ratio",
        ),
    ):
        for row in np.flatnonzero(where.any(axis=1)):
            message = (
                f"There is no projection for {counted(int(where[row].sum()), 'origin')}, from that "
                f"of {data.batch.origins[where[row].argmax()]}. Each is held at {text}."
            )
            findings += Kind.NO_PROJECTION.about(
                data.ids[row],
                message,
                measure,
                "selected",
                severity="warning" if severity else None,
            )
    return np.where(lacking, np.fmax(expected, so_far), ultimates), findings


def _why_not(inputs: ProjectionInputs, broken: Bools) -> list[Finding]:
    data, reason = inputs.data, "some origin has no projection to select from"
    if data.has_one_age:
        reason = "the data have a single age, so they show no development"
    cure = "Select an ultimate or an expected_loss_ratio for it"
    return not_valued(data.ids[broken], "selected", f"{reason}. {cure}", data.batch.losses[0])
