"""Kreps's lognormal factors, in each of their forms."""

import numpy as np

from analytics import kreps
from analytics.arrays import CannotValue, latest, latest_age
from analytics.factors import Links
from flows.settings.sections import Form
from flows.valuation.distributions.method import Forecast, Method, from_draws
from flows.valuation.distributions.rolled import UNDEFINED
from flows.valuation.patterns import Pattern
from flows.valuation.workings import Valuation


def lognormal_method(v: Valuation, measure: str, pattern: Pattern, form: Form) -> Method:
    given, cells = v.settings.lognormal, v.batch.triangles[measure]
    name = "lognormal" if form == "exact" else f"lognormal_{form}"
    model = kreps.Model(form, given.window, given.theta, given.data == "lognormal", given.cap)
    fit = kreps.fit(Links.of(cells), model, given.lone_sigma)
    current = np.nan_to_num(latest(cells))
    ages = np.where(current == 0, len(v.batch.ages) - 1, latest_age(cells))

    def forecast(row: int) -> Forecast:
        first = ages[row].min()
        mu, sigma, count = fit.mu[row, first:], fit.sigma[row, first:], fit.count[row, first:]
        if np.isnan(mu).any():
            raise CannotValue(UNDEFINED)
        if len(count) and count.max() < 2:
            raise CannotValue("no age that it needs has two ratios, so there is no sigma")
        rng, draws = v.rng(row, measure, name), v.settings.simulation.draws
        factors_to_ultimate = kreps.simulate(mu, sigma, ages[row] - first, model, draws, rng)
        moments = kreps.finite_moments(model, sigma.max(initial=0))
        if form == given.forms[0] and (thin := (count < model.size).sum()):
            message = (
                f"{thin} ages have fewer than {model.size} ratios and are taken to have that many; "
                f"one with a single ratio has sigma {given.lone_sigma:g}."
            )
            v.flag(row, "assumed_sample_size", "info", message, measure, name)
        if moments < 2:
            absent = "mean, sd or TVaR" if moments == 0 else "sd"
            message = f"This distribution has no finite {absent}. lognormal.cap gives it them."
            v.flag(row, "no_mean", "info", message, measure, name)
        factors_to_ultimate *= current[row][:, None]
        central = np.exp(fit.mu[row]) if model.logs else fit.mu[row]
        return from_draws(v, measure, row, factors_to_ultimate, central, pattern, moments)

    return Method(measure, name, forecast)
