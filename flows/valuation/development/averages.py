"""Works out the chain ladder under each standard average, to set beside the selected one."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.averages import HIGH_LOW, named_average
from analytics.factors import Average, dormant_links, usable
from flows.settings.sections import Factors
from flows.valuation.development.patterns import Pattern
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import not_valued
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Alternative:
    """Holds one average of all a measure's link ratios, and its chain ladder."""

    measure: str
    name: str
    average: Average
    factors: Floats  # (segments, links), as they are projected with
    ultimates: Floats  # (segments, origins), with the selected tail


@dataclass(frozen=True)
class Alternatives:
    each: list[Alternative]
    findings: list[Finding]


def develop_alternatives(
    data: Experience, rule: Factors, patterns: dict[str, Pattern]
) -> Alternatives:
    found, findings = [], list[Finding]()
    for measure in data.batch.losses:
        pattern = patterns[measure]
        for name in ("volume", "simple", f"simple_{rule.latest}", *HIGH_LOW):
            average = named_average(name, pattern.links, rule.window, rule.drop)
            factors = usable(average.factors, dormant_links(pattern.links))
            ultimates, broken = all_or_none(
                data, measure, data.ladder(measure, factors, pattern.tail), data.has_losses[measure]
            )
            reason = why_undefined(f" under the {name} average")
            findings += not_valued(
                data.ids[broken], "chain_ladder", reason, measure, is_routine=True
            )
            found.append(Alternative(measure, name, average, factors, ultimates))
    return Alternatives(found, findings)


def all_or_none(
    data: Experience, measure: str, ultimates: Floats, live: Bools
) -> tuple[Floats, Bools]:
    """Blank each segment in which some origin has no ultimate, since its total would mislead.

    Only the `live` segments have anything to project. Also return which of those were blanked.
    """
    held = data.held(measure)
    broken = (held & ~np.isfinite(ultimates)).any(axis=1)
    return np.where((live & ~broken)[:, None] & held, ultimates, np.nan), broken & live


def why_undefined(where: str = "") -> str:
    return f"a factor or average that it needs is undefined{where}, as nothing has developed there"
