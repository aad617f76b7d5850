"""Makes the rows of what is ceded, and of the net ranges."""

import numpy as np

from analytics.arrays import Floats
from flows.valuation.experience.data import Experience
from flows.valuation.finance.payments import Payments
from flows.valuation.reinsurance.net import NetRange
from flows.valuation.reinsurance.segments import Reinsurance
from flows.valuation.rows.finance import adjustment_columns
from warehouse.records.results import DrawSet, Results


def add_reinsured(out: Results, segment_ids: list[int]) -> None:
    out.add("reinsured", segment_id=segment_ids)


def add_cessions(
    out: Results, data: Experience, reinsurance: Reinsurance, payments: Payments | None
) -> None:
    for row, ceded in reinsurance.by_row.items():
        assert payments
        own, segment_id, origins = ceded.cession, data.ids[row], data.batch.origin_dates
        on_layers = np.where(own.is_excess, 1, np.nan)[:, None]
        out.add(
            "cessions",
            own.applies,
            segment_id=segment_id,
            origin=origins,
            treaty=np.array(own.names)[:, None],
            place=np.arange(len(own.names))[:, None] + 1,
            paid=own.paid,
            reported=own.reported,
            reserve=own.reserves,
            projected=own.projected * on_layers,
            unreported=own.unreported * on_layers,
            is_typed=~np.isnan(own.typed),
        )
        out.add(
            "ceded_origins",
            data.held("paid")[row],
            segment_id=segment_id,
            origin=origins,
            paid=own.paid.sum(axis=0),
            reported=own.reported.sum(axis=0),
            reserve=own.reserves.sum(axis=0),
            discounted_reserve=ceded.payments.values.sum(axis=1) if ceded.is_discounted else None,
            share=own.gross_shares,
        )
        for day, amounts in own.paid_before.items():
            out.add(
                "ceded_year_ends",
                data.held("paid")[row] & (origins <= np.datetime64(day)),
                segment_id=segment_id,
                origin=origins,
                valuation_date=np.datetime64(day),
                on_layers=amounts,
            )
        out.add(
            "ceded_payments",
            payments.amounts[row] != 0,
            segment_id=segment_id,
            origin=origins[:, None],
            from_age_months=payments.from_ages[row],
            to_age_months=payments.to_ages[row],
            amount=ceded.payments.amounts,
        )


def add_net_range(out: Results, net: NetRange, probabilities: Floats) -> None:
    key = net.segment_id
    for basis, summary in net.summaries.items():
        out.add(
            "net_percentiles",
            np.isfinite(summary.percentiles),
            segment_id=key,
            basis=basis,
            probability=probabilities,
            reserve=summary.percentiles,
            tvar=summary.tvar,
            mean=summary.mean,
        )
    out.add("net_years", segment_id=key, sd_ratio=net.sd_ratio, capital_ratio=net.capital_ratio)
    if net.adjustments:
        out.add("net_adjustments", segment_id=key, **adjustment_columns(net.adjustments))
    if net.capital:
        out.net_capitals[key] = net.capital
    samples = {"ceded": net.draws.ceded, "net": net.draws.net}
    samples |= {"net_discounted": net.discounted.net} if net.discounted else {}
    for method, sample in samples.items():
        with np.errstate(over="ignore"):
            draws = sample.astype(np.float32)
        out.draw_sets.append(DrawSet(key, net.measure, method, net.is_simulated, draws))
