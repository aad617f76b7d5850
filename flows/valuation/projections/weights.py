"""Gives each projection its weight in the selected ultimate."""

import numpy as np

from analytics.arrays import Bools, Floats
from flows.valuation.findings.kinds import Kind
from flows.valuation.projections.catalogue import Projections
from flows.valuation.projections.evidence_weights import weights_by_evidence
from flows.valuation.projections.maturity_weights import weights_by_maturity
from warehouse.records.results import Finding


def weigh(found: Projections, expects_previous: Bools) -> tuple[Floats, Bools, list[Finding]]:
    """Return the selected weights, or else the default ones, (projections, segments, origins).

    Also mark the origins whose weights are selected.
    `expects_previous` marks the origins whose previous ultimates are their expected losses.
    """
    data, choices, keys = found.inputs.data, found.inputs.choices, list(found.ultimates)
    if choices.settings.methods.default_selection == "maturity":
        weights, findings = weights_by_maturity(found, expects_previous), list[Finding]()
    else:
        weights, findings = weights_by_evidence(found, expects_previous)
    is_selected = np.zeros(expects_previous.shape, dtype=bool)
    for row, own in enumerate(choices):
        named = set[str]()
        for place, origin in enumerate(data.batch.origins if own.selections else ()):
            if given := own.one("weights", origin):
                weights[:, row, place] = [given.get(str(key), 0) for key in keys]
                named |= {name for name, weight in given.items() if weight}
                is_selected[row, place] = True
        if is_selected[row].all():
            findings = [each for each in findings if each.segment_id != data.ids[row]]
        if named and (
            absent := named - {str(k) for k in keys if not np.isnan(found.ultimates[k][row]).all()}
        ):
            message = f"Weight was given to {', '.join(sorted(absent))}, which has no result here."
            findings += Kind.UNUSED_WEIGHT.about(data.ids[row], message, method="selected")
    return weights, is_selected, findings
