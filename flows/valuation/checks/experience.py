"""Findings on the data of a batch, before anything is projected."""

from collections.abc import Iterator

import numpy as np

from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind, not_valued
from warehouse.periods import month_number, month_start, origin_label
from warehouse.records.batch import Batch
from warehouse.records.results import Finding


def check_experience(data: Experience) -> list[Finding]:
    findings = [*_check_new_origin(data.original), *data.basis.findings, *_check_grid(data)]
    if reason := data.why_not_projected:
        findings += not_valued(data.ids, "reserve", reason)
    elif (measure := data.batch.losses[0]) != "paid":
        message = f"There are no paid data, so distributions are of ultimate less {measure}."
        findings += Kind.NO_PAID_DATA.about(data.ids, message)
    return findings


def _check_new_origin(batch: Batch) -> Iterator[Finding]:
    following = month_number(batch.origins[-1]) + batch.origin_months
    months = month_number(batch.valuations[-1]) + 1 - following
    # One stray cell is no new diagonal, and a book that has long had no origin is in run-off.
    if batch.losses and 0 < months <= batch.origin_months:
        newest = batch.triangles[batch.losses[0]][:, -1, batch.ages == months + batch.origin_months]
        message = (
            f"There is no origin {origin_label(month_start(following), batch.origin_months)}, so "
            f"nothing is reserved for the last {months} months' losses. If the book is still "
            "written, load that origin, with zeros if it has no losses yet."
        )
        yield from Kind.NO_NEW_ORIGIN.about(batch.ids[(np.abs(newest) > 0).any(axis=1)], message)


def _check_grid(data: Experience) -> Iterator[Finding]:
    ages = data.batch.ages
    span = f"{len(ages)} ages from {ages[0]} to {ages[-1]} months"
    if data.is_interpolated:
        message = (
            f"The valuation dates held leave some of its {span} with no link ratio. Cells "
            "there are interpolated, which understates volatility."
        )
        yield from Kind.UNEVEN_VALUATIONS.about(data.ids, message, severity="warning")
    message = (
        f"Factors come from the cells at {span}. For origins that are now between those ages, "
        "the pattern is read along a curve through them."
    )
    between = np.any([now.off_grid.any(axis=1) for now in data.positions.values()], axis=0)
    yield from Kind.UNEVEN_VALUATIONS.about(data.ids[between], message)
