"""The distributions that rest on a single triangle: Mack, the bootstrap and Kreps."""

import numpy as np

from analytics import kreps
from analytics.arrays import CannotValue, latest_age
from analytics.bootstrap import bootstrap
from analytics.distributions import lognormal_percentiles, lognormal_summary, midpoints
from analytics.factors import Links
from analytics.mack import mack, with_tail
from analytics.tails import tail_variance
from flows.settings.sections import Form
from flows.steps.development import Pattern
from flows.steps.forecasts import Forecast, Method, deducted, from_draws
from flows.steps.valuation import Valuation

UNDEFINED = "a development factor that it needs is undefined"


def triangle_methods(v: Valuation, patterns: dict[str, Pattern]) -> list[Method]:
    """Every method on the first measure; Mack on the others, and exact Kreps on reported."""
    first, *others = v.batch.losses
    forms = v.settings.lognormal.forms
    methods = [_mack(v, first, patterns[first]), _bootstrap(v, first, patterns[first])]
    methods += [_lognormal(v, first, patterns[first], form) for form in dict.fromkeys(forms)]
    methods += [_mack(v, measure, patterns[measure]) for measure in others]
    if "reported" in others and "exact" in forms:
        methods.append(_lognormal(v, "reported", patterns["reported"], "exact"))
    return methods


def _mack(v: Valuation, measure: str, pattern: Pattern) -> Method:
    fit = mack(v.batch.triangles[measure], v.settings.mack.sigma)
    spread = tail_variance(pattern.tail, pattern.tail_cv)
    grid = midpoints(v.settings.simulation.draws)

    def forecast(row: int) -> Forecast:
        if np.isnan(fit.ultimates[row]).any():
            raise CannotValue(UNDEFINED)
        if np.isnan(fit.total_variance[row]):
            raise CannotValue("an age that it needs has too few ratios for a sigma")
        tail, less = (pattern.tail[row], spread[row]), deducted(v, measure, row)
        origins = with_tail(fit.ultimates[row], fit.variances[row], *tail)
        total = with_tail(fit.ultimates[row].sum(), fit.total_variance[row], *tail)
        return Forecast(
            lognormal_summary(*total, v.probabilities).less(less.sum()),
            lognormal_summary(*origins, v.probabilities).less(less),
            lognormal_percentiles(*total, grid) - less.sum(),
            simulated=False,
        )

    return Method(measure, "mack", forecast)


def _bootstrap(v: Valuation, measure: str, pattern: Pattern) -> Method:
    cells = v.batch.triangles[measure]

    def forecast(row: int) -> Forecast:
        rng = v.rng(row, measure, "bootstrap")
        ultimates = bootstrap(cells[row], v.settings.simulation.draws, rng, pattern.factors[row])
        result = from_draws(v, measure, row, ultimates, pattern)
        low, high = np.quantile(result.sample, [0.025, 0.975])
        if result.total.sd > (high - low) / 2:  # twice what a normal of this range would have
            message = (
                "A few wild draws, whose resampled cells came near zero, dominate the sd. The mean "
                "and the far percentiles are unreliable."
            )
            v.flag(row, "unstable_bootstrap", "warning", message, measure, "bootstrap")
        return result

    return Method(measure, "bootstrap", forecast)


def _lognormal(v: Valuation, measure: str, pattern: Pattern, form: Form) -> Method:
    given, cells = v.settings.lognormal, v.batch.triangles[measure]
    name = "lognormal" if form == "exact" else f"lognormal_{form}"
    model = kreps.Model(form, given.window, given.theta, given.data == "lognormal", given.cap)
    fit = kreps.fit(Links.of(cells), model, given.lone_sigma)
    current = np.nan_to_num(v.current[measure])
    ages = np.where(current == 0, len(v.batch.ages) - 1, latest_age(cells))

    def forecast(row: int) -> Forecast:
        first = ages[row].min()
        mu, sigma, count = fit.mu[row, first:], fit.sigma[row, first:], fit.count[row, first:]
        if np.isnan(mu).any():
            raise CannotValue(UNDEFINED)
        if len(count) and count.max() < 2:
            raise CannotValue("no age that it needs has two ratios, so there is no sigma")
        rng, draws = v.rng(row, measure, name), v.settings.simulation.draws
        multiples = kreps.simulate(mu, sigma, ages[row] - first, model, draws, rng)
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
        multiples *= current[row][:, None]
        return from_draws(v, measure, row, multiples, pattern, moments)

    return Method(measure, name, forecast)
