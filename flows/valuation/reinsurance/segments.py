"""The reinsurance of a batch's segments, with a line for each stage."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from analytics.arrays import CannotValue, Floats, divide
from analytics.discounting import Curve
from flows.valuation.distributions.forecast import Forecast
from flows.valuation.distributions.ranges import Headline
from flows.valuation.estimate import Estimate
from flows.valuation.finance.discounting import Discounted, Present
from flows.valuation.finance.margins import Margins, cost_of_a_unit
from flows.valuation.finance.payments import Payments
from flows.valuation.findings.kinds import Kind
from flows.valuation.reinsurance.cession import Cession, cede
from flows.valuation.reinsurance.checks import check_cession
from flows.valuation.reinsurance.covers import Cover
from flows.valuation.reinsurance.draws import excess_draws
from flows.valuation.reinsurance.net import NetRange, Paired, net_range
from flows.valuation.reinsurance.timing import ceded_payments
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Ceded:
    cession: Cession
    gross: Present  # the expected payments, at par if the segment is not discounted
    payments: Present  # the recoveries, in the same periods
    is_discounted: bool


@dataclass(frozen=True)
class Reinsurance:
    by_row: dict[int, Ceded]
    findings: list[Finding]


def reinsure(
    estimate: Estimate,
    covers: Mapping[int, Cover],
    payments: Payments | None,
    discounted: Discounted,
) -> Reinsurance:
    data, found = estimate.data, Reinsurance({}, [])
    for row, key in enumerate(data.ids.tolist()):
        if (cover := covers.get(key)) is None:
            continue
        try:
            cession = cede(estimate, row, cover)
        except CannotValue as reason:
            message = f"It has no ceded or net figures, as {reason}."
            is_heeded = cover.is_counted or not cover.obstacle
            found.findings.extend(
                Kind.CEDED_NOT_VALUED.about(key, message, severity=None if is_heeded else "info")
            )
            continue
        assert payments
        at_par = Present.of(payments, row, [Curve.flat(0)] * len(data.batch.origins))
        gross = discounted.by_row.get(row, at_par)
        own = replace(gross, amounts=ceded_payments(cession, gross.amounts))
        found.by_row[row] = Ceded(cession, gross, own, row in discounted.by_row)
        found.findings.extend([*cession.findings, *check_cession(estimate, row, cover, cession)])
    return found


def net_of_headline(
    estimate: Estimate, ceded: Ceded, headline: Headline, margins: Margins
) -> NetRange:
    """A quota share takes its part of each gross draw. The excess treaties are drawn beside it."""
    data, row, cession, forecast = estimate.data, headline.row, ceded.cession, headline.forecast
    shares, rng = cession.gross_shares, estimate.choices.rng(row, "ceded")
    selected = float(ceded.gross.amounts.sum())
    excess = excess_draws(cession, forecast.sample, selected, rng, is_event=data.is_event[row])
    draws, discounted = _paired(forecast, shares, excess), None
    if margins.discounted:
        on_layers = replace(
            ceded.payments, amounts=ceded.payments.amounts - shares[:, None] * ceded.gross.amounts
        )
        factor = np.nan_to_num(divide(on_layers.values.sum(), on_layers.amounts.sum()), nan=1)
        discounted = _paired(margins.discounted.forecast, shares, excess * factor)
    net = replace(ceded.gross, amounts=ceded.gross.amounts - ceded.payments.amounts)
    settings, capital = estimate.choices.settings, margins.capital
    found = net_range(
        int(data.ids[row]),
        headline.measure,
        draws,
        discounted,
        capital and replace(capital, cost=cost_of_a_unit(net, settings.risk)),
        float(net.values.sum()),
        settings,
        has_mean=bool(np.isfinite(forecast.total.mean)),
        is_simulated=forecast.simulated,
    )
    if excess.any() or np.ptp(held := shares[data.held("paid")[row]]) > 0:
        return found
    exact = {"ceded": forecast.total.times(held[0]), "net": forecast.total.times(1 - held[0])}
    return replace(found, summaries=exact)  # a formula's percentiles are finer than its sample's


def _paired(forecast: Forecast, shares: Floats, excess: Floats) -> Paired:
    return Paired.of(forecast.sample, forecast.weighted(shares) + excess)
