"""Makes all the tables of a batch's valuation."""

from analytics.arrays import floats
from flows.valuation.experience.data import Experience
from flows.valuation.rows import (
    development,
    distributions,
    finance,
    movement,
    projections,
    reinsurance,
    shifts,
)
from flows.valuation.rows.keys import add_by_origin
from flows.valuation.values import Analysis, Uncertainty, Valuation
from warehouse.records.results import Results


def tabulate(valuation: Valuation) -> Results:
    out = Results(valuation.findings)
    _add_open_origins(out, valuation.data)
    if analysis := valuation.analysis:
        _add_analysis(out, analysis)
        for uncertainty in valuation.uncertainties:
            _add_uncertainty(out, analysis, uncertainty)
    return out.finished()


def _add_open_origins(out: Results, data: Experience) -> None:
    basis = data.basis
    amounts = {f"basis_{name}": basis.on_basis(name) for name in basis.whole if name != "exposure"}
    add_by_origin(out, data, "open_origins", basis.running, covered=basis.covered, **amounts)


def _add_analysis(out: Results, analysis: Analysis) -> None:
    estimate, data = analysis.estimate, analysis.estimate.data
    development.add_patterns(out, data, estimate.patterns)
    development.add_alternatives(out, data, estimate.patterns, analysis.alternatives)
    development.add_diagnostics(out, data, estimate.patterns, analysis.diagnostics)
    projections.add_estimate(out, estimate)
    projections.add_past_errors(out, data, analysis.past_errors)
    shifts.add_shifts(out, data, analysis.shifts)
    if analysis.inflation:
        shifts.add_inflation(out, data, analysis.inflation)
    finance.add_payments(out, data, analysis.payments)
    finance.add_discounted(out, data, analysis.discounted)
    reinsurance.add_cessions(out, data, analysis.reinsurance, analysis.payments)
    movement.add_revaluations(out, data, analysis.revaluations)
    movement.add_discounted_movements(out, data, analysis.discounted_movements)
    movement.add_emergence(out, data, analysis.emergence)


def _add_uncertainty(out: Results, analysis: Analysis, uncertainty: Uncertainty) -> None:
    estimate, ranges = analysis.estimate, uncertainty.ranges
    out.report(uncertainty.findings)
    distributions.add_ranges(out, estimate, ranges)
    if ranges.headline and uncertainty.summary and uncertainty.margins:
        distributions.add_summary(out, estimate.data, ranges.headline, uncertainty.summary)
        finance.add_margins(out, estimate, ranges.row, uncertainty.margins)
    if uncertainty.net:
        probabilities = floats(estimate.choices.settings.simulation.probabilities)
        reinsurance.add_net_range(out, uncertainty.net, probabilities)
