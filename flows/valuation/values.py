"""What the valuation of a batch returns, before any of it becomes a table."""

from collections.abc import Iterable
from dataclasses import dataclass

from flows.valuation.choices import BatchChoices
from flows.valuation.development.averages import Alternatives
from flows.valuation.development.diagnostics import Diagnostics
from flows.valuation.distributions.ranges import Ranges
from flows.valuation.distributions.summary import HeadlineSummary
from flows.valuation.estimate import Estimate
from flows.valuation.experience.data import Experience
from flows.valuation.finance.discounting import Discounted
from flows.valuation.finance.inflation import InflationCosts
from flows.valuation.finance.margins import Margins
from flows.valuation.finance.payments import Payments
from flows.valuation.finance.unwinding import DiscountedMovement
from flows.valuation.movement.emergence import Emergence
from flows.valuation.movement.prior import Prior
from flows.valuation.movement.revaluation import Revaluation
from flows.valuation.projections.past_errors import PastErrors
from flows.valuation.reinsurance.net import NetRange
from flows.valuation.reinsurance.segments import Reinsurance
from flows.valuation.shifts.effects import ShiftEffects
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Analysis:
    """Holds a batch's estimate, and all that follows from it without a simulation."""

    estimate: Estimate
    alternatives: Alternatives
    diagnostics: Diagnostics
    past_errors: PastErrors
    shifts: list[ShiftEffects]
    payments: Payments | None
    inflation: InflationCosts | None
    discounted: Discounted
    reinsurance: Reinsurance
    revaluations: list[Revaluation]
    discounted_movements: list[DiscountedMovement]
    emergence: list[Emergence]


@dataclass(frozen=True)
class Uncertainty:
    """Holds one segment's distributions. It has a summary and margins if it has a headline."""

    ranges: Ranges
    summary: HeadlineSummary | None
    margins: Margins | None
    findings: list[Finding]
    net: NetRange | None = None  # if it is reinsured


@dataclass(frozen=True)
class Valuation:
    data: Experience
    choices: BatchChoices
    prior: Prior
    analysis: Analysis | None  # None if the batch cannot be projected
    # These are worked out as they are read, so that only one segment's draws are held at a time.
    uncertainties: Iterable[Uncertainty]
    findings: list[Finding]
