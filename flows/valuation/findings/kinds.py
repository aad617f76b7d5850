"""The registry of findings. docs/findings.md is generated from it, and from `sql/checks`."""

from enum import Enum

import numpy as np
from numpy.typing import ArrayLike

from analytics.arrays import NotApplicable
from warehouse.records.results import Finding, Severity


class Topic(Enum):
    """Each value is a heading of the page, with a link to where the subject is explained."""

    MISSING = "Missing results"
    DOUBT = "Unreasonable figures"
    FACTORS = "[Factors and tails](methods/factors.md)"
    QUARTERS = "[Valuations inside the year](methods/quarter-ends.md)"
    PROJECTIONS = "[Projections](methods/projections.md)"
    DISTRIBUTIONS = "Distributions and margins"
    STRUCTURE = "[Derived segments, totals and expenses](structure.md)"
    REINSURANCE = "[Reinsurance](reinsurance.md)"
    BOOKING = "[The booked liability](booking.md)"
    PARETO = "[Large claims](methods/pareto.md), which are `info` unless a fit is asked for"
    INDUSTRY = "[The industry model](methods/industry.md)"


class Kind(Enum):
    """Each member gives a finding's topic, its usual severity, and when it is raised.

    A member's name, in lower case, is the finding's `check_name`.
    """

    NOT_VALUED = (
        Topic.MISSING,
        "warning",
        "A method has no result, and the message says why. It is `info` if the method needs data "
        "that the segment never had, or if nothing relies on it.",
    )
    NO_SUMMARY = Topic.MISSING, "warning", "No method of `summary.methods` can value the segment."
    NO_LOSSES = Topic.MISSING, "warning", "Every cell of a triangle is zero."
    NO_PAID_DATA = (
        Topic.MISSING,
        "warning",
        "There is no paid triangle, so distributions are of the ultimate less another measure.",
    )
    NO_MEAN = Topic.MISSING, "info", "A mean, sd or TVaR is infinite, and so is NULL."
    SUMMARY_FALLBACK = (
        Topic.MISSING,
        "warning",
        "The headline is not the first of `summary.methods`.",
    )
    METHOD_FAILED = (
        Topic.MISSING,
        "error",
        "A calculation broke on this segment. That is a fault in the product.",
    )

    HEADLINE_FAR_FROM_SELECTED = (
        Topic.DOUBT,
        "warning",
        "The headline and the selected reserve are over 25% apart. So it is at 10%, if the "
        "selected reserve is also outside the 90% interval.",
    )
    HEADLINE_BELOW_CASE = (
        Topic.DOUBT,
        "warning",
        "In some origins the headline is over one sd below the case reserves, and those shortfalls "
        "come to 5% of its total.",
    )
    STALE_RESERVE = (
        Topic.DOUBT,
        "warning",
        "Part of the reserve is for origins whose cells stop a year or more before the valuation.",
    )
    NEGATIVE_RESERVE = Topic.DOUBT, "warning", "The selected reserve or the headline is below zero."
    ULTIMATE_BELOW_PAID = (
        Topic.DOUBT,
        "warning",
        "An origin's selected ultimate is over 1% below its paid losses.",
    )
    ULTIMATE_BELOW_REPORTED = (
        Topic.DOUBT,
        "warning",
        "An origin's selected ultimate is over 1% below its reported losses. It is `info` if the "
        "book's reported losses have fallen as far before.",
    )
    NEEDS_TAIL = (
        Topic.DOUBT,
        "warning",
        "No tail is set, losses still grow by 1% at the last age, and at that pace 5% of the "
        "reserve is missing.",
    )

    IMPLAUSIBLE_SELECTION = (
        Topic.DOUBT,
        "warning",
        "With typed figures, an origin's ultimate is over five times any origin's premium or "
        "losses. It is printed before other warnings.",
    )
    SHIFTED_PRACTICE = (
        Topic.DOUBT,
        "warning",
        "Case adequacy, the speed of settlement or inflation has "
        "[changed](methods/shifts.md). It is "
        "`info` if that moves a chain ladder by under 5% of the selected reserve.",
    )
    SHORT_INDEX = (
        Topic.DOUBT,
        "warning",
        "The price index starts after a triangle's first payments, or stops over a year ago.",
    )

    NO_LATE_DATA = (
        Topic.FACTORS,
        "warning",
        "No origin with losses has reached the last ages, so the factors there are taken as 1.",
    )
    ZERO_LATEST = (
        Topic.FACTORS,
        "warning",
        "An origin that is still developing stands at zero, and the chain ladder leaves it there.",
    )
    HIGH_LOW_MULTIPLIES = (
        Topic.FACTORS,
        "warning",
        "Wu's correction raises a reserve by half or more. It is `info` unless that average is "
        "selected.",
    )
    HIGH_LOW_NOT_TRIMMED = (
        Topic.FACTORS,
        "warning",
        "An exclusion has turned a selected high-low average into a plain mean.",
    )
    TAIL_FALLBACK = (
        Topic.FACTORS,
        "warning",
        "The tail that was asked for, or its error, cannot be had. The message says what is used.",
    )
    TAIL_DOUBTFUL = Topic.FACTORS, "warning", "The selected tail rests on a poor fit."
    UNUSED_BENCHMARK = Topic.FACTORS, "info", "A benchmark has no pattern for a measure."

    OPEN_ORIGIN = (
        Topic.QUARTERS,
        "info",
        "The newest origin has not ended. The message says how much of it is reserved for.",
    )
    UNCLEAR_PREMIUM = (
        Topic.QUARTERS,
        "warning",
        "The open origin's premium could be the amount to date or the whole period's.",
    )
    NO_NEW_ORIGIN = (
        Topic.QUARTERS,
        "warning",
        "A new origin period has begun, and the data do not have it.",
    )
    UNEVEN_VALUATIONS = (
        Topic.QUARTERS,
        "info",
        "Some origins stand between the ages that factors come from. It is a warning if cells had "
        "to be interpolated.",
    )
    ASSUMED_SPAN = (
        Topic.QUARTERS,
        "info",
        "Typed factors could run to the next age or for a whole period. The message says how they "
        "were read.",
    )
    TAIL_MOVED = (
        Topic.QUARTERS,
        "warning",
        "The triangle has gained a year, so an unchanged fixed tail now starts from a later age.",
    )
    HELD_ULTIMATE_OVERTAKEN = (
        Topic.QUARTERS,
        "warning",
        "An origin's losses have passed an ultimate that was fixed at an earlier valuation.",
    )
    IDLE_SELECTION = (
        Topic.QUARTERS,
        "info",
        "A selection has nothing to act on at this valuation. It is a warning if its origin is "
        "far from any that was ever loaded.",
    )
    NO_PREVIOUS_RUN = (
        Topic.QUARTERS,
        "warning",
        "`valuation.previous` is set, but there is no earlier valuation.",
    )

    ASSUMED_LOSS_RATIO = (
        Topic.PROJECTIONS,
        "info",
        "No expected loss ratio is selected. The message says where the expected loss comes from.",
    )
    NO_PREMIUM = (
        Topic.PROJECTIONS,
        "warning",
        "An origin has losses but no premium or exposure, so it keeps its chain-ladder ultimate.",
    )
    DEFAULT_WEIGHTS = (
        Topic.PROJECTIONS,
        "info",
        "Factors or expected losses are selected, so `paid_calibrated` has no default weight.",
    )
    NO_PROJECTION = (
        Topic.PROJECTIONS,
        "info",
        "An origin has no projection, so it is held at its expected loss. It is a warning if the "
        "origin has none, and is held at its losses so far.",
    )
    UNUSED_WEIGHT = (
        Topic.PROJECTIONS,
        "warning",
        "A selection gives weight to a projection that has no result.",
    )
    CASE_RESERVES_CARRIED = (
        Topic.PROJECTIONS,
        "info",
        "The reserve includes what is still unpaid at the triangle's last age.",
    )
    UNSTABLE_FIT = (
        Topic.PROJECTIONS,
        "warning",
        "Munich, Clark or case outstanding is far from the chain ladders, or stray cells inflate "
        "Clark's error. It is `info` for a method that was not asked for.",
    )

    BORROWED_EXPERIENCE = (
        Topic.DISTRIBUTIONS,
        "info",
        "It states what the [calibrated method](methods/calibrated.md) takes from the reference "
        "data, and what it leaves out.",
    )
    LUMPY_BOOK = (
        Topic.DISTRIBUTIONS,
        "warning",
        "Payments are so few that the calibrated mean can lie above most percentiles.",
    )
    ASSUMED_SAMPLE_SIZE = (
        Topic.DISTRIBUTIONS,
        "info",
        "The [lognormal method](methods/lognormal.md) has too few link ratios at some ages.",
    )
    UNSTABLE_BOOTSTRAP = (
        Topic.DISTRIBUTIONS,
        "warning",
        "A few wild draws dominate the [bootstrap](methods/bootstrap.md), in total or for an "
        "origin. It is `info` unless the bootstrap is the headline.",
    )
    COLLECTIVE_ASSUMPTION = (
        Topic.DISTRIBUTIONS,
        "info",
        "It states an input of the [collective risk model](methods/collective-risk.md).",
    )
    ASSUMED_TIMING = (
        Topic.DISTRIBUTIONS,
        "warning",
        "A reserve is discounted, but its line is too young to have a paid pattern.",
    )
    NEGATIVE_MARGIN = (
        Topic.DISTRIBUTIONS,
        "info",
        "The mean is above the percentile of the [risk adjustment](methods/finance.md#margins).",
    )

    UNALIGNED_CELLS = (
        Topic.STRUCTURE,
        "warning",
        "The parts of a derived segment do not all have a cell or a measure, or its claim listing "
        "starts above its retention.",
    )
    DERIVED_ASSUMPTION = (
        Topic.STRUCTURE,
        "info",
        "It states how a derived segment treats something that its parts lack or share.",
    )
    YOUNG_EVENT = Topic.STRUCTURE, "warning", "An event is too recent to be developed well."
    PIECES_DO_NOT_ADD_UP = (
        Topic.STRUCTURE,
        "warning",
        "The cuts that stand for a line in the total leave some of it out, or hold some twice.",
    )
    UNLIKE_CURRENCIES = (
        Topic.STRUCTURE,
        "warning",
        "A total is absent, as there is no reporting currency or no rate to convert a segment at.",
    )
    LEFT_OUT_OF_TOTAL = (
        Topic.STRUCTURE,
        "warning",
        "A total lacks a segment. It has no triangle or no range, or another holds its losses.",
    )
    MIXED_BASES = (
        Topic.STRUCTURE,
        "warning",
        "A line differs from the others of its total. It is net of another measure, valued at "
        "another date, or not discounted.",
    )
    ASSUMED_CORRELATION = (
        Topic.STRUCTURE,
        "info",
        "It states the correlation with which lines are added.",
    )
    ASSUMED_ULAE = (
        Topic.STRUCTURE,
        "info",
        "It states an assumption in the reserve for unallocated expenses.",
    )
    ODD_ULAE_RATIO = (
        Topic.STRUCTURE,
        "warning",
        "Unallocated expenses are over half of the claims paid, or under a thousandth.",
    )

    LIABILITY_INCOMPLETE = (
        Topic.BOOKING,
        "warning",
        "A counted segment is left out of the liability, is carried with no IBNR, or is "
        "out of date.",
    )
    OPENING_RESTATED = (
        Topic.BOOKING,
        "warning",
        "A segment has come or gone since the last close, or its history has changed. It is `info` "
        "if the company's opening figure moves by under 0.1%.",
    )
    MARGIN_RELEASED = (
        Topic.BOOKING,
        "warning",
        "A line carried a margin at the last close, and has no `[[carried]]` entry at this one.",
    )
    ODD_MARGIN = (
        Topic.BOOKING,
        "warning",
        "A margin is more than the reserve and a tenth of the ultimate, or takes away more than "
        "the IBNR.",
    )
    NOT_ALLOCATED = (
        Topic.BOOKING,
        "warning",
        "An allocation covers a segment that lacks its kept columns, so the segment stays whole.",
    )
    ALLOCATION_FALLBACK = (
        Topic.BOOKING,
        "info",
        "In some origin no cell has a positive driver, so another is used.",
    )

    CEDED_NOT_VALUED = (
        Topic.REINSURANCE,
        "warning",
        "A reinsured segment has no ceded or net figures, and the message says why. Nor has any "
        "total that counts it.",
    )
    CEDED_ASSUMPTION = (
        Topic.REINSURANCE,
        "info",
        "It states what a layer's IBNR rests on, or how expenses were told from losses.",
    )
    DOUBTFUL_TREATY = (
        Topic.REINSURANCE,
        "warning",
        "A treaty's terms, event codes or typed ultimates look like a slip: other units, "
        "layers that "
        "overlap, an event of over three months, or an origin that it does not cover.",
    )
    THIN_LAYER = (
        Topic.REINSURANCE,
        "warning",
        "The claims are too few, or show too little, for an excess treaty's IBNR to be relied on.",
    )
    CEDED_ABOVE_GROSS = (
        Topic.REINSURANCE,
        "warning",
        "An excess treaty would recover more than an origin's gross reserve, and is held to that.",
    )
    CEDED_BELOW_REPORTED = (
        Topic.REINSURANCE,
        "warning",
        "A selected ceded ultimate is under the treaty's share of the reported losses.",
    )
    PARTS_DIFFER_FROM_WHOLE = (
        Topic.REINSURANCE,
        "warning",
        "The selected reserves of a whole and of its parts, such as gross and net plus ceded, are "
        "over 5% apart. It is `info` from 1%, and for the cuts of a line.",
    )

    ASSUMED_THRESHOLD = Topic.PARETO, "info", "`pareto.threshold` is not set, so one was chosen."
    ASSUMED_FREQUENCY = (
        Topic.PARETO,
        "info",
        "It states the claim frequency that prices the layers.",
    )
    PARETO_FEW_CLAIMS = (
        Topic.PARETO,
        "warning",
        "There are too few claims to estimate q within `pareto.tolerance`.",
    )
    PARETO_DRIFT = Topic.PARETO, "warning", "The estimate of q changes with the threshold."
    PARETO_POOR_FIT = Topic.PARETO, "warning", "The Kolmogorov-Smirnov test rejects the Pareto."
    PARETO_IMMATURE = (
        Topic.PARETO,
        "warning",
        "The estimate of q includes years whose claims are still growing.",
    )

    INDUSTRY_FEW_YEARS = Topic.INDUSTRY, "warning", "The AR(2) rests on fewer than 20 years."
    INDUSTRY_NOT_STATIONARY = (
        Topic.INDUSTRY,
        "warning",
        "The least-squares AR(2) is not stationary.",
    )
    INDUSTRY_MEAN_NOT_ZERO = (
        Topic.INDUSTRY,
        "warning",
        "The log error ratios do not average zero, as the model assumes.",
    )
    INDUSTRY_NOT_LOGNORMAL = (
        Topic.INDUSTRY,
        "warning",
        "In some years the companies' error ratios are not lognormal.",
    )
    INDUSTRY_LINK_REVERSED = (
        Topic.INDUSTRY,
        "warning",
        "The spread among companies falls as their mean error grows, unlike in the paper.",
    )
    INDUSTRY_SMALL_WRITERS = (
        Topic.INDUSTRY,
        "warning",
        "Small writers pull the lognormal mean away from the industry's own error ratio.",
    )

    def __init__(self, topic: Topic, severity: Severity, meaning: str) -> None:
        self.topic, self.severity, self.meaning = topic, severity, meaning

    @property
    def check_name(self) -> str:
        return self.name.lower()

    def about(
        self,
        segment_ids: ArrayLike,
        message: str,
        measure: str | None = None,
        method: str | None = None,
        *,
        amount: float | None = None,
        severity: Severity | None = None,
    ) -> list[Finding]:
        """Return this finding for each of some segments. `amount` is the money that it doubts."""
        size = None if amount is None else abs(float(amount))
        said = size, measure, method, self.check_name, severity or self.severity, message
        return [Finding(int(each), None, None, *said) for each in np.atleast_1d(segment_ids)]

    def about_line(
        self,
        dataset: str | None,
        line: str | None,
        message: str,
        measure: str | None = None,
        method: str | None = None,
    ) -> Finding:
        """Return this finding for a whole line or dataset, rather than for one segment."""
        said = None, measure, method, self.check_name, self.severity, message
        return Finding(None, dataset, line, *said)


def not_valued(
    segment_ids: ArrayLike,
    method: str,
    reason: str | Exception,
    measure: str | None = None,
    *,
    is_routine: bool = False,
) -> list[Finding]:
    """Say why a method has no result. A routine absence is no warning."""
    is_routine |= isinstance(reason, NotApplicable)
    message = f"No {method} result: {reason}."
    return Kind.NOT_VALUED.about(
        segment_ids, message, measure, method, severity="info" if is_routine else None
    )
