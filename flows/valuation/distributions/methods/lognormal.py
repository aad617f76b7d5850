"""Kreps's method takes each factor as lognormal, with the error in its parameters."""

from dataclasses import replace

import numpy as np

from analytics import kreps
from analytics.arrays import CannotValue, latest, latest_age
from flows.settings.sections import Form
from flows.valuation.distributions.forecast import DistributionInputs, Forecast, Forecaster
from flows.valuation.distributions.interim import UNDEFINED
from flows.valuation.distributions.reserves import from_draws
from flows.valuation.findings.kinds import Kind
from warehouse.records.results import Finding


def forecasters(inputs: DistributionInputs) -> list[Forecaster]:
    """Give every form on the first measure, and the exact form on reported losses too."""
    first, *others = inputs.estimate.data.batch.losses
    forms = dict.fromkeys(inputs.estimate.choices.settings.lognormal.forms)
    found = [_forecaster(inputs, first, form) for form in forms]
    if "reported" in others and "exact" in forms:
        found.append(_forecaster(inputs, "reported", "exact"))
    return found


def _forecaster(inputs: DistributionInputs, measure: str, form: Form) -> Forecaster:
    data, choices = inputs.estimate.data, inputs.estimate.choices
    given, cells = choices.settings.lognormal, data.batch.triangles[measure]
    name = "lognormal" if form == "exact" else f"lognormal_{form}"
    model = kreps.Model(form, given.window, given.theta, given.data == "lognormal", given.cap)
    fit = kreps.fit(inputs.estimate.patterns[measure].links, model, given.lone_sigma)
    current = np.nan_to_num(latest(cells))
    ages = np.where(current == 0, len(data.batch.ages) - 1, latest_age(cells))

    def forecast(row: int) -> Forecast:
        first = ages[row].min()
        mu, sigma, count = fit.mu[row, first:], fit.sigma[row, first:], fit.count[row, first:]
        if np.isnan(mu).any():
            raise CannotValue(UNDEFINED)
        if len(count) and count.max() < 2:
            raise CannotValue("no age that it needs has two ratios, so there is no sigma")
        rng, findings = choices.rng(row, measure, name), list[Finding]()
        ultimates = kreps.simulate(mu, sigma, ages[row] - first, model, inputs.draws, rng)
        ultimates *= current[row][:, None]
        moments = kreps.finite_moments(model, sigma.max(initial=0))
        if form == given.forms[0] and (thin := (count < model.size).sum()):
            message = (
                f"{thin} ages have fewer than {model.size} ratios and are taken to have that many; "
                f"one with a single ratio has sigma {given.lone_sigma:g}."
            )
            findings += Kind.ASSUMED_SAMPLE_SIZE.about(data.ids[row], message, measure, name)
        if moments < 2:
            absent = "mean, sd or TVaR" if moments == 0 else "sd"
            message = f"This distribution has no finite {absent}. lognormal.cap gives it them."
            findings += Kind.NO_MEAN.about(data.ids[row], message, measure, name)
        central = np.exp(fit.mu[row]) if model.logs else fit.mu[row]
        result = from_draws(inputs, measure, row, ultimates, central, moments)
        return replace(result, findings=findings)

    return Forecaster(measure, name, forecast)
