"""Gives each projection its weight in the selected ultimate."""

from datetime import date

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats
from flows.settings.choices import Choices
from flows.settings.registry import ProjectionKey, Role
from flows.settings.selections import OTHERS
from flows.valuation.findings.kinds import Kind
from flows.valuation.projections.catalogue import Projections
from flows.valuation.projections.evidence_weights import weights_by_evidence
from flows.valuation.projections.maturity_weights import weights_by_maturity
from warehouse.records.results import Finding


def weigh(found: Projections, expects_previous: Bools) -> tuple[Floats, Floats, list[Finding]]:
    """Return the selected weights, or else the default ones, (projections, segments, origins).

    Also return the share of each origin's weight that is left to the default.
    `expects_previous` marks the origins whose previous ultimates are their expected losses.
    """
    data, choices, keys = found.inputs.data, found.inputs.choices, list(found.ultimates)
    if choices.settings.methods.default_selection == "maturity":
        weights, findings = weights_by_maturity(found, expects_previous), list[Finding]()
    else:
        weights, findings = weights_by_evidence(found, expects_previous)
    by_default = np.ones(expects_previous.shape)
    for row, own in enumerate(choices):
        named = set[str]()
        for place, origin in enumerate(data.batch.origins if own.selections else ()):
            for given in _tables(own, origin):
                exists = np.array([not np.isnan(found.ultimates[key][row, place]) for key in keys])
                weights[:, row, place] = _beside(given, keys, weights[:, row, place], exists)
                by_default[row, place] *= given.get(OTHERS, 0) / sum(given.values())
                named |= {name for name, weight in given.items() if weight and name != OTHERS}
        if not by_default[row].any():
            findings = [each for each in findings if each.segment_id != data.ids[row]]
        if named and (
            absent := named - {str(k) for k in keys if not np.isnan(found.ultimates[k][row]).all()}
        ):
            message = f"Weight was given to {', '.join(sorted(absent))}, which has no result here."
            findings += Kind.UNUSED_WEIGHT.about(data.ids[row], message, method="selected")
    return weights, by_default, findings


def _tables(own: Choices, origin: date) -> list[dict[str, float]]:
    """Return the latest weights of each scope that count, from the most general of them."""
    latest = {str(each.scope): each.weights or {} for each in own.making("weights", origin, None)}
    tables = list(latest.values())
    whole = [place for place, each in enumerate(tables) if not each.get(OTHERS)]
    return tables[max(whole, default=0) :]


def _beside(
    given: dict[str, float], keys: list[ProjectionKey], before: Floats, exists: Bools
) -> Floats:
    """Share the weight of `others` among the projections not named, as they had it `before`.

    If none of them had any, the chain ladders and Cape Cods share it, or failing them all do.
    """
    is_other = exists & np.array([str(key) not in given for key in keys])
    is_usual = np.array([key.role in (Role.DEVELOPMENT, Role.EXPOSURE) for key in keys])
    is_usual &= np.array([key.measure != "booked" for key in keys])
    shares = next((e for e in (before * is_other, is_usual & is_other) if e.any()), is_other)
    rest = given.get(OTHERS, 0) * np.nan_to_num(divide(floats(shares), float(shares.sum())))
    return floats(floats([given.get(str(key), 0) for key in keys]) + rest)
