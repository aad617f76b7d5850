"""The distribution methods that a batch is given. A refresh and a back-test share the list."""

from flows.valuation.distributions.bootstrap import bootstrap_method
from flows.valuation.distributions.calibrated import calibrated_method, selected_method
from flows.valuation.distributions.clark import clark_method
from flows.valuation.distributions.collective_risk import collective_method
from flows.valuation.distributions.lognormal import lognormal_method
from flows.valuation.distributions.mack import mack_method
from flows.valuation.distributions.method import Method
from flows.valuation.distributions.odp_glm import odp_glm_method
from flows.valuation.job import Job
from flows.valuation.patterns import Pattern
from flows.valuation.ultimates import Selected
from flows.valuation.workings import Valuation


def distribution_methods(
    v: Valuation, job: Job, patterns: dict[str, Pattern], selected: Selected
) -> list[Method]:
    """Every method on the first measure; Mack on the others, and exact Kreps on reported."""
    first, *others = v.batch.losses
    forms = dict.fromkeys(v.settings.lognormal.forms)
    methods = [mack_method(v, first, patterns[first]), bootstrap_method(v, first, patterns[first])]
    methods += [lognormal_method(v, first, patterns[first], form) for form in forms]
    methods += [mack_method(v, measure, patterns[measure]) for measure in others]
    if "reported" in others and "exact" in forms:
        methods.append(lognormal_method(v, "reported", patterns["reported"], "exact"))
    methods += [odp_glm_method(v, first, patterns[first]), clark_method(v, first, patterns[first])]
    methods.append(collective_method(v, selected, job.pareto_tails))
    calibrated = calibrated_method(v, patterns, job.borrowings)
    return [*methods, calibrated, selected_method(v, selected, calibrated)]
