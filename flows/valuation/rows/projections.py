"""Makes the rows of the projections, of what they rest on, and of the selected ultimates."""

import numpy as np

from flows.valuation.estimate import Estimate
from flows.valuation.experience.data import Experience
from flows.valuation.projections.catalogue import Projections
from flows.valuation.projections.past_errors import PastErrors
from flows.valuation.projections.restatement import Restatement
from flows.valuation.rows.keys import add_by_origin
from flows.valuation.rows.workings import add_workings
from warehouse.records.results import Results


def add_estimate(out: Results, estimate: Estimate) -> None:
    data, projections, selected = estimate.data, estimate.projections, estimate.selected
    for key, values in projections.ultimates.items():
        labels = {"measure": key.measure, "method": key.method, "average": "selected"}
        amounts = {"ultimate": values, "weight": selected.weights[key]}
        add_by_origin(out, data, "ultimates", ~np.isnan(values), **amounts, **labels)
    add_by_origin(
        out,
        data,
        "ultimates",
        ~np.isnan(selected.ultimates),
        measure=data.batch.losses[0],
        method="selected",
        average="selected",
        ultimate=selected.ultimates,
        carried=selected.carried,
        beyond=selected.beyond,
        held_since=selected.held_since,
    )
    _add_inputs(out, data, projections)
    if projections.restatement:
        _add_restatement(out, data, projections.restatement)
    for workings in projections.workings:
        add_workings(workings, out, data)


def _add_inputs(out: Results, data: Experience, projections: Projections) -> None:
    if (counts := projections.inputs.counts) is not None:
        add_by_origin(
            out,
            data,
            "ultimate_counts",
            ~np.isnan(counts),
            ultimate_count=counts,
            reported_count=data.current.get("reported_count"),
            closed_count=data.current.get("closed_count"),
        )
    for measure, each in projections.inputs.expectations.items():
        volumes = each.volumes
        add_by_origin(
            out,
            data,
            "expected_losses",
            data.held(measure)
            & (data.has_losses[measure][:, None] | each.is_selected)
            & ~np.isnan(each.a_priori),
            measure=measure,
            on_level_factor=np.where(volumes.is_premium, volumes.on_level_factors, np.nan),
            decay=volumes.decays[:, None],
            cost_level=volumes.cost_levels,
            expected=each.a_priori,
        )


def _add_restatement(out: Results, data: Experience, restatement: Restatement) -> None:
    restated = restatement.inputs.triangles
    out.add(
        "diagnostics",
        ~np.isnan(data.batch.triangles["closed_count"]),
        segment_id=data.ids[:, None, None],
        origin=data.batch.origin_dates[:, None],
        age_months=data.batch.ages,
        closure_rate=restatement.closure_rates,
        average_case_reserve=restatement.average_case_reserves,
        average_payment=restatement.average_payments,
        adjusted_closed_count=restated["closed_count"],
        adjusted_paid=restated["paid"],
        adjusted_reported=restated.get("reported"),
    )
    out.add(
        "diagnostic_trends",
        ~np.isnan(np.fmin(restatement.case_reserve_trends, restatement.payment_trends)),
        segment_id=data.ids[:, None],
        age_months=data.batch.ages,
        case_reserve_trend=restatement.case_reserve_trends,
        payment_trend=restatement.payment_trends,
    )


def add_past_errors(out: Results, data: Experience, errors: PastErrors) -> None:
    for each in errors.each:
        out.add(
            "projection_errors",
            each.is_known,
            segment_id=data.ids,
            measure=each.key.measure,
            method=each.key.method,
            valuation_date=np.datetime64(each.valued),
            hindsight_reserve=each.hindsight_reserve,
            error=each.error,
            absolute_error=each.absolute_error,
        )
