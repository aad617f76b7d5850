"""Makes every distribution method of the registry ready. A refresh and a back-test share them."""

from collections.abc import Iterator
from importlib import import_module

from analytics.arrays import CannotValue
from flows.settings.registry import COSTLY, DISTRIBUTION_METHODS
from flows.valuation.distributions.forecast import (
    DistributionInputs,
    Forecaster,
    MethodRange,
)
from flows.valuation.estimate import Estimate
from flows.valuation.findings.kinds import Kind, not_valued
from warehouse.records.results import Finding

MODULES = {
    name: import_module(f"{__package__}.methods.{name}")
    for name in (method.module or method.name for method in DISTRIBUTION_METHODS.values())
}


def all_forecasters(inputs: DistributionInputs) -> list[Forecaster]:
    return [each for module in MODULES.values() for each in module.forecasters(inputs)]


def attempts(
    estimate: Estimate, forecasters: list[Forecaster], row: int
) -> Iterator[MethodRange | Finding]:
    """Yield each method's range for one segment, or else the finding that says why it has none."""
    data, preferred = estimate.data, estimate.choices.settings.summary.methods[:1]
    for each in forecasters:
        if (each.method == "event") != data.is_event[row]:
            continue
        if each.needs_losses and not data.has_losses[each.measure][row]:
            continue
        if each.method in COSTLY and not estimate.choices[row].wants(each.method):
            continue
        try:
            forecast = each.forecast(row).within_bounds(estimate.selected.least_reserves[row])
            yield MethodRange(each.measure, each.method, forecast)
        except CannotValue as reason:
            is_routine = each.method not in COSTLY and each.method not in preferred
            yield from not_valued(
                data.ids[row], each.method, reason, each.measure, is_routine=is_routine
            )
        except (ArithmeticError, ValueError) as error:  # one bad segment never fails the run
            message = f"The calculation failed, which is a fault worth reporting: {error}"
            yield from Kind.METHOD_FAILED.about(data.ids[row], message, each.measure, each.method)
