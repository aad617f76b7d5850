"""Makes the rows of expected payments, present values, margins, totals and expenses."""

from typing import Any

import numpy as np

from analytics.arrays import Floats, floats
from analytics.discounting import mid_times
from flows.valuation.estimate import Estimate
from flows.valuation.experience.data import Experience
from flows.valuation.finance.discounting import Discounted
from flows.valuation.finance.expenses import ExpenseReserve
from flows.valuation.finance.margins import Margins, RiskAdjustments
from flows.valuation.finance.payments import Payments
from flows.valuation.finance.totals import AddedTotal
from flows.valuation.rows.distributions import add_range
from warehouse.records.results import Results


def add_payments(out: Results, data: Experience, payments: Payments | None) -> None:
    if payments is not None:
        out.add(
            "payments",
            payments.amounts != 0,
            segment_id=data.ids[:, None, None],
            origin=data.batch.origin_dates[:, None],
            from_age_months=payments.from_ages,
            to_age_months=payments.to_ages,
            amount=payments.amounts,
            after_last_age=np.arange(payments.amounts.shape[2]) >= len(data.batch.ages),
        )


def add_discounted(out: Results, data: Experience, discounted: Discounted) -> None:
    for row, present in discounted.by_row.items():
        values = present.values
        out.add(
            "discounted",
            data.held("paid")[row],
            segment_id=data.ids[row],
            origin=data.batch.origin_dates,
            curve=np.array(discounted.curve_names[row]),
            reserve=present.amounts.sum(axis=1),
            discounted_reserve=values.sum(axis=1),
            timed=(values * mid_times(present.starts, present.ends)).sum(axis=1),
        )
    for name, curve in discounted.curves.items():
        out.add("curves", curve=name, term=curve.terms, rate=curve.rates)


def add_margins(out: Results, estimate: Estimate, row: int, margins: Margins) -> None:
    segment_id = int(estimate.data.ids[row])
    if margins.discounted:
        add_range(out, estimate, row, margins.discounted, with_draws=True)
    if margins.adjustments:
        out.add(
            "risk_adjustments", segment_id=segment_id, **adjustment_columns(margins.adjustments)
        )
    if margins.capital:
        out.capitals[segment_id] = margins.capital


def adjustment_columns(adjustments: RiskAdjustments) -> dict[str, Any]:
    return {
        "technique": np.array(list(adjustments.amounts)),
        "amount": list(adjustments.amounts.values()),
        "confidence_level": adjustments.confidence_levels,
        "mean": adjustments.mean,
        "discounted": adjustments.is_discounted,
        "selected_reserve": adjustments.selected_reserve,
        "amount_over_selected": adjustments.over_selected,
        "selected_confidence_level": adjustments.selected_levels,
    }


def add_total_rows(out: Results, added: AddedTotal, probabilities: Floats) -> None:
    total, summary, first = added.total, added.summary, added.total.lines[0].key
    names: dict[str, Any] = {"dataset": first.dataset, "company": first.company}
    names = {"group_name": total.group} if total.group else names
    names |= {"left_out": ", ".join(total.left_out) or None, "currency": total.currency}
    names["is_reinsured"] = is_reinsured = any(line.is_reinsured for line in total.lines)
    net, ranges = added.net, dict[str, Any]()
    if net and added.ceded:
        ranges = {"net_reserve": net.summary.percentiles, "ceded_reserve": added.ceded.percentiles}
        ranges |= {"net_tvar": net.summary.tvar, "net_mean": net.summary.mean}
    out.report(added.findings)
    out.add(
        "group_percentiles" if total.group else "company_percentiles",
        np.isfinite(summary.percentiles),
        probability=probabilities,
        reserve=summary.percentiles,
        tvar=summary.tvar,
        undiversified_reserve=added.undiversified,
        mean=summary.mean,
        correlation=total.correlation,
        lines=len(total.lines),
        lines_left_out=len(total.left_out),
        amount_unit=added.unit,
        carried_probability=added.carried_probability,
        **names,
        **ranges,
    )
    if not added.adjustments:
        return
    margins, net_shares = adjustment_columns(added.adjustments), None
    if net and net.adjustments and net.adjustments.is_discounted == added.adjustments.is_discounted:
        own, net_shares = adjustment_columns(net.adjustments), floats(list(net.shares.values()))
        margins |= {f"net_{k}": e for k, e in own.items() if k not in ("technique", "discounted")}
    out.add("total_adjustments", amount_unit=added.unit, **margins, **names)
    out.add(
        "allocations",
        segment_id=[line.segment_id for line in total.lines],
        group_name=total.group,
        technique=np.array(list(added.shares))[:, None],
        amount=floats(list(added.shares.values())),
        is_reinsured=is_reinsured,
        net_amount=net_shares,
    )


def add_expenses(out: Results, reserves: list[ExpenseReserve]) -> None:
    for each in reserves:
        out.add(
            "ulae",
            each.is_known,
            segment_id=each.segment_ids,
            method=each.method,
            ratio=each.ratio,
            pure_ibnr=each.pure_ibnr,
            on_known_claims=each.on_known_claims,
            reserve=each.reserve,
        )
