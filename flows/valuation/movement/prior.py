"""Lays out what each segment's previous valuation selected on today's origins."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from analytics.arrays import Floats, divide
from analytics.discounting import Curve
from flows.settings.model import Settings
from flows.settings.sections import ValuationSettings
from flows.valuation.choices import BatchChoices
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Previous:
    """Holds the stored results of the last refresh that valued a segment at an earlier date."""

    run_id: int
    settings: Settings
    origins: pl.DataFrame  # the selected ultimates, and where each origin stood
    factors: pl.DataFrame  # the selected ones of paid and reported
    payments: pl.DataFrame  # those that it expected and discounted, with the name of their curve
    curves: dict[str, Curve]
    valued: date


@dataclass(frozen=True)
class Prior:
    """Arrays are (segments, origins), and NaN where the previous valuation had no such origin."""

    ultimates: Floats
    beyond: Floats  # the part of each that was to be paid after the last age
    covered: Floats  # the share of the origin's period that the ultimate was for
    values: dict[str, Floats]  # paid and reported
    ages: dict[str, Floats]  # that each of those stood at
    valued: NDArray[np.datetime64]  # (segments,): its date, or NaT


@dataclass(frozen=True)
class TakenForward:
    """Holds the previous ultimates that `valuation.previous` takes forward, and NaN for others."""

    held: Floats  # (segments, origins), like the next two
    expected: Floats
    paid_by_last_age: Floats  # the share of each that was to be paid by the last age
    valued: NDArray[np.datetime64]  # (segments,): the date that they are from
    findings: list[Finding]

    @classmethod
    def nothing(cls, data: Experience) -> "TakenForward":
        unknown = np.full(data.batch.premium.shape, np.nan)
        return cls(unknown, unknown, unknown, np.full(len(unknown), "NaT", "datetime64[D]"), [])

    @property
    def expected_by_measure(self) -> dict[str, Floats]:
        return {"paid": self.expected * self.paid_by_last_age, "reported": self.expected}


def prior_of(data: Experience, previous: Mapping[int, Previous]) -> Prior:
    names = ("ultimate", "beyond", "covered", "paid", "reported", "paid_age", "reported_age")
    table = np.full((len(names), *data.batch.premium.shape), np.nan)
    for row, segment_id in enumerate(data.ids.tolist()):
        if segment_id in previous:
            rows = previous[segment_id].origins
            origins = rows["origin"].to_numpy()
            both = np.isin(origins, data.batch.origin_dates)
            places = np.searchsorted(data.batch.origin_dates, origins[both])
            table[:, row, places] = rows.select(names).to_numpy()[both].T
    column = dict(zip(names, table, strict=True))
    values = {"paid": column["paid"], "reported": column["reported"]}
    ages = {"paid": column["paid_age"], "reported": column["reported_age"]}
    dates = [previous[key].valued if key in previous else None for key in data.ids.tolist()]
    valued = np.array(dates, dtype="datetime64[D]")
    return Prior(column["ultimate"], column["beyond"], column["covered"], values, ages, valued)


def taken_forward(data: Experience, choices: BatchChoices, prior: Prior) -> TakenForward:
    """A running origin's previous ultimate grows with the share of its period that is covered."""
    uses = np.full(prior.ultimates.shape, choices.settings.valuation.previous, dtype=object)
    for row, own in enumerate(choices):
        if own.selections:
            uses[row] = [own.section(ValuationSettings, each).previous for each in choices.origins]
    message = (
        "valuation.previous has no effect, as no earlier valuation of it has a selected ultimate. "
        "Run `reserving refresh --as-of` the earlier date first."
    )
    lacking = (uses != "ignore").any(axis=1) & np.isnan(prior.ultimates).all(axis=1)
    ultimates = prior.ultimates * data.basis.covered / prior.covered
    return TakenForward(
        held=np.where(uses == "hold", ultimates, np.nan),
        expected=np.where(uses == "expect", ultimates, np.nan),
        paid_by_last_age=1 - np.nan_to_num(divide(prior.beyond, prior.ultimates)),
        valued=prior.valued,
        findings=Kind.NO_PREVIOUS_RUN.about(data.ids[lacking], message, method="selected"),
    )
