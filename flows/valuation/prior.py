"""What each segment's previous valuation selected, laid out on today's origins."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, divide
from flows.valuation.job import Previous
from flows.valuation.workings import Valuation


@dataclass(frozen=True)
class Prior:
    """All are (segments, origins), and NaN where it had no such origin."""

    ultimates: Floats
    beyond: Floats
    covered: Floats  # the share of the origin's period that the ultimate was for
    values: dict[str, Floats]  # paid and reported
    ages: dict[str, Floats]  # that each of those stood at

    @property
    def by_last_age(self) -> Floats:
        """The share of each ultimate that was to be paid by the last age."""
        return 1 - np.nan_to_num(divide(self.beyond, self.ultimates))


def prior_of(v: Valuation, previous: Mapping[int, Previous]) -> Prior:
    names = ("ultimate", "beyond", "covered", "paid", "reported", "paid_age", "reported_age")
    columns = np.full((len(names), *v.batch.premium.shape), np.nan)
    for row, key in enumerate(v.ids.tolist()):
        if key in previous:
            rows = previous[key].origins
            origins = rows["origin"].to_numpy()
            both = np.isin(origins, v.batch.origin_dates)
            places = np.searchsorted(v.batch.origin_dates, origins[both])
            columns[:, row, places] = rows.select(names).to_numpy()[both].T
    values, ages = (
        dict(zip(("paid", "reported"), each, strict=True)) for each in (columns[3:5], columns[5:])
    )
    return Prior(columns[0], columns[1], columns[2], values, ages)


def taken_forward(v: Valuation, prior: Prior) -> tuple[Floats, Floats]:
    """The previous ultimates that are held, and those that are expected; NaN for the rest.

    A running origin's grows with the share of its period that is covered.
    """
    uses = np.full(prior.ultimates.shape, v.settings.valuation.previous, dtype=object)
    for row, choices in enumerate(v.choices):
        if choices.selections:
            rules = (choices.section(v.settings.valuation, origin) for origin in v.batch.origins)
            uses[row] = [rule.previous for rule in rules]
    message = (
        "valuation.previous has no effect, as no earlier valuation of it has a selected ultimate. "
        "Run `reserving refresh --as-of` the earlier date first."
    )
    lacking = (uses != "ignore").any(axis=1) & np.isnan(prior.ultimates).all(axis=1)
    v.flag(lacking, "no_previous_run", "warning", message, None, "selected")
    ultimates = prior.ultimates * v.basis.covered / prior.covered
    return np.where(uses == "hold", ultimates, np.nan), np.where(
        uses == "expect", ultimates, np.nan
    )
