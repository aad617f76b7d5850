"""Every reserving method, with its name, its inputs and its role.

To add a method, write its module and give it a line here. A projection's module goes in
`flows/valuation/projections/methods`, and a distribution's in
`flows/valuation/distributions/methods`. The settings, the result rows, the review page and the
back-test all take their lists from this one.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Literal

from warehouse.records.measures import LOSSES

PAID, PAID_AND_REPORTED = ("paid",), ("paid", "reported")


class Role(Enum):
    """Says what part a projection takes in the default selection."""

    CALIBRATED = auto()  # it is the centre of the calibrated distribution
    EVENT = auto()  # it develops an event from its date, and takes all of that segment's weight
    RATIO = auto()  # it is a ratio to the losses of another segment
    DEVELOPMENT = auto()  # it multiplies the latest value by a factor to ultimate
    EXPOSURE = auto()  # it adds the undeveloped part of an expected loss that the data imply
    A_PRIORI = auto()  # it does so with an expected loss that the actuary can select
    FROM_COUNTS = auto()  # it multiplies claim counts by an average cost
    ADJUSTED = auto()  # it is another method, run on Berquist and Sherman's restated triangles
    ALTERNATIVE = auto()  # it has weight only where a selection gives it some


class Need(Enum):
    """Names an input that a projection cannot do without."""

    EXPECTED_LOSS = auto()
    BOTH_LOSSES = auto()  # paid and reported
    ULTIMATE_COUNTS = auto()
    CLOSED_COUNTS = auto()


@dataclass(frozen=True)
class ProjectionMethod:
    name: str
    measures: tuple[str, ...]  # that it projects
    role: Role
    needs: tuple[Need, ...] = ()
    module: str | None = None  # if it is not named for the method
    is_costly: bool = False  # it runs only where it is asked for
    extra_with: str | None = None  # asking for that method in `methods.extra` runs this one too
    uses_latest_losses: bool = True  # False if it takes no account of what has emerged
    carries_case_reserves: bool = False  # it allows itself for claims open at the last age


@dataclass(frozen=True)
class DistributionMethod:
    name: str
    module: str | None = None
    is_costly: bool = False
    is_too_narrow: bool = False  # in the back-test on Schedule P
    is_around_selected: bool = False  # its mean is the selected reserve


_EXPECTED, _BOTH = (Need.EXPECTED_LOSS,), (Need.BOTH_LOSSES,)
_COUNTS, _CLOSED = (Need.ULTIMATE_COUNTS,), (Need.ULTIMATE_COUNTS, Need.CLOSED_COUNTS)

PROJECTION_METHODS = {
    method.name: method
    for method in (
        ProjectionMethod("chain_ladder", LOSSES, Role.DEVELOPMENT),
        ProjectionMethod("cape_cod", PAID_AND_REPORTED, Role.EXPOSURE, _EXPECTED),
        ProjectionMethod("bornhuetter_ferguson", PAID_AND_REPORTED, Role.A_PRIORI, _EXPECTED),
        ProjectionMethod("severity", PAID, Role.FROM_COUNTS, _COUNTS),
        ProjectionMethod("hindsight", PAID, Role.FROM_COUNTS, _CLOSED),
        ProjectionMethod(
            "chain_ladder_adjusted", PAID_AND_REPORTED, Role.ADJUSTED, _CLOSED, "chain_ladder"
        ),
        ProjectionMethod("severity_adjusted", PAID, Role.ADJUSTED, _CLOSED, "severity"),
        ProjectionMethod("hindsight_adjusted", PAID, Role.ADJUSTED, _CLOSED, "hindsight"),
        ProjectionMethod("calibrated", PAID, Role.CALIBRATED, carries_case_reserves=True),
        ProjectionMethod("event", PAID_AND_REPORTED, Role.EVENT, carries_case_reserves=True),
        ProjectionMethod("ratio", PAID, Role.RATIO),
        ProjectionMethod("benktander", PAID_AND_REPORTED, Role.ALTERNATIVE, _EXPECTED),
        ProjectionMethod(
            "expected_claims",
            PAID_AND_REPORTED,
            Role.ALTERNATIVE,
            _EXPECTED,
            uses_latest_losses=False,
        ),
        ProjectionMethod("case_adjusted", ("reported",), Role.ALTERNATIVE, _CLOSED),
        ProjectionMethod("inflation_adjusted", PAID, Role.ALTERNATIVE),
        ProjectionMethod("case_outstanding", PAID_AND_REPORTED, Role.ALTERNATIVE, _BOTH),
        ProjectionMethod("munich", PAID_AND_REPORTED, Role.ALTERNATIVE, _BOTH, is_costly=True),
        ProjectionMethod("clark", PAID_AND_REPORTED, Role.ALTERNATIVE, is_costly=True),
        ProjectionMethod(
            "clark_cape_cod",
            PAID_AND_REPORTED,
            Role.ALTERNATIVE,
            _EXPECTED,
            module="clark",
            is_costly=True,
            extra_with="clark",
        ),
    )
}
DISTRIBUTION_METHODS = {
    method.name: method
    for method in (
        DistributionMethod("mack", is_too_narrow=True),
        DistributionMethod("bootstrap", is_too_narrow=True),
        DistributionMethod("lognormal"),
        DistributionMethod("odp_glm", is_costly=True, is_too_narrow=True),
        DistributionMethod("clark", is_costly=True, is_too_narrow=True),
        DistributionMethod("collective_risk", is_around_selected=True),
        DistributionMethod("event", is_around_selected=True),
        DistributionMethod("calibrated"),
        DistributionMethod("selected", module="calibrated", is_around_selected=True),
    )
}


@dataclass(frozen=True)
class ProjectionKey:
    """Names one method's projection of one measure. A weight gives it as `measure_method`."""

    measure: str
    method: str

    def __str__(self) -> str:
        return f"{self.measure}_{self.method}"

    @property
    def declared(self) -> ProjectionMethod:
        return PROJECTION_METHODS[self.method]

    @property
    def role(self) -> Role:
        return self.declared.role


PROJECTIONS = {
    str(key): key
    for method in PROJECTION_METHODS.values()
    for key in (ProjectionKey(measure, method.name) for measure in method.measures)
}
COSTLY = tuple(
    {name: None for name, method in PROJECTION_METHODS.items() if method.is_costly}
    | {name: None for name, method in DISTRIBUTION_METHODS.items() if method.is_costly}
)

if TYPE_CHECKING:
    CostlyName = str
    DistributionName = str
else:
    CostlyName = Literal[COSTLY]
    DistributionName = Literal[tuple(DISTRIBUTION_METHODS)]
