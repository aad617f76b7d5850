"""Applies a line's treaties claim by claim and event by event, and takes one segment's part."""

from dataclasses import asdict, dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from analytics.arrays import Bools, CannotValue, Floats, Ints, divide, floats
from analytics.large_losses import OUTCOMES
from analytics.treaties import NO_EVENT, Terms, recoveries
from flows.settings.choices import Choices
from flows.settings.sections import Pareto
from flows.settings.treaties import inuring
from flows.valuation.estimate import Estimate
from flows.valuation.findings.wording import money
from flows.valuation.reinsurance.claims import STATE, ClaimsToCome, LargeLosses, large_losses_of
from flows.valuation.reinsurance.covers import Atoms, Cover
from flows.valuation.reinsurance.events import event_numbers, events_of
from flows.valuation.reinsurance.records import Records
from flows.valuation.structure.cutting import Whole
from warehouse.periods import month_number


@dataclass(frozen=True)
class Layers:
    """Holds a line's records under its treaties, as one segment sees them."""

    programme: list[Terms]
    records: Records
    subject: Bools  # (treaties, components, records): the treaty covers it
    held: Floats  # (components, records): the segment's units in one of the listing's, or else 0
    counts: Floats  # (records, the segment's origins)

    def only(self, rows: Bools) -> "Layers":
        own = self.records.only(rows), self.subject[..., rows], self.held[:, rows]
        return Layers(self.programme, *own, self.counts[rows])

    def ceded(self, amounts: Floats) -> Floats:
        """Return the segment's part of the excess treaties' recoveries on some `amounts`.

        Those are (records, components, outcomes), and the result is (treaties, components, records,
        outcomes). A quota share is left at zero, as it is taken on the segment's totals.
        """
        own = np.moveaxis(amounts, 1, 0), self.subject, self.records.events, self.records.is_claim
        is_excess = floats([each.kind != "quota_share" for each in self.programme])
        return recoveries(self.programme, *own) * (is_excess[:, None, None] * self.held)[..., None]

    def to_date(self, amounts: Floats) -> Floats:
        """Return the recoveries on paid or reported amounts, (treaties, components, origins)."""
        return floats(self.ceded(amounts[..., None])[..., 0] @ self.counts)

    def to_come(self, unpaid: Floats) -> Floats:
        """Return what is recovered once `unpaid` is paid, beyond the recoveries so far."""
        paid = self.records.paid[..., None]
        return floats(self.ceded(paid + unpaid) - self.ceded(paid))

    @cached_property
    def outcomes(self) -> Floats:
        return self.to_come(self.records.unpaid)

    @cached_property
    def own_unpaid(self) -> Floats:
        """Return the segment's part of each record's gross outcomes, (records, outcomes)."""
        return floats(np.einsum("cr,rck->rk", self.held, self.records.unpaid))


@dataclass(frozen=True)
class Excess:
    paid: Floats  # (treaties, components, origins)
    reported: Floats
    paid_before: dict[date, Floats]  # likewise, at each past year end
    open: Layers  # of the records that may yet recover more
    large: LargeLosses | None
    doubts: list[str]


def excess_of(estimate: Estimate, row: int, cover: Cover, whole: Whole, gross: Floats) -> Excess:
    """`gross` are the segment's selected reserves, which the events of a cut of events follow."""
    _refuse_an_unfit_listing(whole)
    first, last = (month_number(each) for each in whole.losses["origin"].sort()[[0, -1]])
    months = np.arange(first, last + whole.origin_months)
    years = (months - (months - first) % whole.origin_months) // 12
    spans = floats([each.years for each in cover.treaties])
    in_force = (spans[:, :1] <= years) & (years <= spans[:, 1:])  # (treaties, months)
    origins = _origins_of(estimate, row, months)
    records, large, doubts = _records(estimate, row, cover, whole, months, in_force, origins)
    unit = _line_choices(estimate, row, whole).amount_unit
    layers = Layers(
        [
            Terms(e.kind, e.placed, e.retention or 0, e.limit or np.inf, e.expense, earlier)
            for e, earlier in zip(cover.treaties, inuring(cover.treaties), strict=True)
        ],
        records,
        np.stack([_among(records, each) for each in cover.subjects])
        & (in_force @ records.counts.T > 0)[:, None],
        _among(records, cover.atoms) * unit / estimate.choices[row].amount_unit,
        records.counts @ origins,
    )
    if estimate.data.is_event[row] and (~records.is_claim).any():
        layers = _following(layers, gross)
    paid, reported = layers.to_date(records.paid), layers.to_date(records.reported)
    before = {
        day: layers.to_date(records.paid_before[..., at]) for at, day in enumerate(whole.year_ends)
    }
    return Excess(paid, reported, before, layers.only(_may_recover(layers)), large, doubts)


def _refuse_an_unfit_listing(whole: Whole) -> None:
    if whole.moves.is_empty():
        raise CannotValue(
            f"an excess treaty needs the dated claims of {whole.key}. Load them, or load its large "
            "ones with --fits-only"
        )
    if whole.listing_dates[-1] < whole.valuations[-1]:
        raise CannotValue(
            f"the claims of {whole.key} stop at {whole.listing_dates[-1]}, and its triangles at "
            f"{whole.valuations[-1]}. Load the claims to that date"
        )
    if whole.moves["paid"].is_null().all():
        raise CannotValue(f"the claims of {whole.key} have no paid amounts. Load them with those")
    listed, held = float(whole.moves["paid"].sum()), abs(whole.latest_totals.get("paid", 0))
    if listed > 2 * held:
        raise CannotValue(
            f"the claims of {whole.key} have paid {money(listed)}, and its triangles only "
            f"{money(held)}. Load the two in the same units"
        )


def _origins_of(estimate: Estimate, row: int, months: Ints) -> Floats:
    """Mark the origin in which the segment reserves for each month, (months, origins)."""
    data = estimate.data
    since = months[:, None] - data.batch.origin_numbers
    lengths = np.round(data.basis.covered[row] * data.batch.origin_months)
    return floats((since >= 0) & (since < lengths) & data.held("paid")[row])


def _records(
    estimate: Estimate,
    row: int,
    cover: Cover,
    whole: Whole,
    months: Ints,
    in_force: Bools,
    origins: Floats,
) -> tuple[Records, LargeLosses | None, list[str]]:
    column = next((each.event for each in cover.treaties if each.event), None)
    numbers = event_numbers(whole.moves["labels"].unique(), column)
    parts, large, doubts = [_none(len(months), len(whole.year_ends))], None, list[str]()
    bands = [each.band for each in cover.treaties if each.kind == "per_claim"]
    if bands and whole.large.height:
        labels = whole.large.unique("claim", keep="last", maintain_order=True)["labels"]
        events = np.array([numbers.get(each, NO_EVENT) for each in labels])
        is_of_an_event = (events != NO_EVENT) | labels.is_in(cover.event_classes).to_numpy()
        pattern = estimate.patterns.get("reported", estimate.patterns["paid"])
        shares = np.nan_to_num(divide(1, pattern.factors_to_ultimate[row]), nan=1)
        to_come = ClaimsToCome(
            np.unique(in_force, axis=1, return_inverse=True)[1].ravel(),
            1 - origins @ (1 - np.minimum(shares, 1)),
        )
        span = min(foot for foot, _ in bands), max(top for _, top in bands)
        given = _line_choices(estimate, row, whole).section(Pareto)
        large = large_losses_of(whole, months, events, is_of_an_event, to_come, given, span)
        parts.append(large.records)
        doubts += [*large.doubts, *_gaps(whole, span[0])]
    if numbers:
        records, more = events_of(whole, numbers, months, large.records if large else None)
        parts.append(records)
        doubts += more
    return _apart(Records.joined(parts)), large, doubts


def _line_choices(estimate: Estimate, row: int, whole: Whole) -> Choices:
    line = replace(estimate.choices[row].segment, **asdict(whole.key))
    return Choices.of(estimate.choices.settings, line, whole.valuations[-1])


def _gaps(whole: Whole, retention: float) -> list[str]:
    """A list of large claims alone must reach well below the retention."""
    is_partial = whole.moves["paid"].sum() < 0.9 * whole.latest_totals.get("paid", 0)
    if not (is_partial and whole.large["floor"][0] >= retention / 4):
        return []
    sizes = whole.large.select("claim", size=pl.sum_horizontal(STATE))
    smallest = float(sizes.group_by("claim").max()["size"].to_numpy().min())
    message = (
        f"its listing has no claim under {money(smallest)}, so it may lack some that will "
        f"reach the layer"
    )
    return [message] * (smallest > 0.6 * retention)


def _none(months: int, year_ends: int) -> Records:
    flags, amounts = np.zeros(0, dtype=bool), np.zeros((0, 2))
    keys = np.zeros(0, dtype=object), np.zeros(0, dtype=int), flags, flags
    unpaid, before = np.zeros((0, 2, OUTCOMES)), np.zeros((0, 2, year_ends))
    return Records(*keys, np.zeros((0, months)), amounts, amounts, unpaid, before)


def _apart(records: Records) -> Records:
    """Shuffle the outcomes of an event's large claims, so that they do not all move as one."""
    unpaid, rng = records.unpaid.copy(), np.random.default_rng(0)
    for each in np.flatnonzero(records.is_claim & (records.events != NO_EVENT)):
        unpaid[each] = unpaid[each][:, rng.permutation(OUTCOMES)]
    return replace(records, unpaid=unpaid)


def _among(records: Records, atoms: Atoms) -> Bools:
    """Mark the components of the records that are in a part of the line, (components, records)."""
    return np.array(
        [
            [atoms is None or (each, name) in atoms for each in records.labels]
            for name in ("loss", "expense")
        ],
        dtype=bool,
    )


def _following(layers: Layers, gross: Floats) -> Layers:
    """Scale the events so that the segment's part of them is its selected reserve, by origin.

    In an origin whose events had nothing unpaid, they share the reserve by their paid losses.
    """
    records, counts = layers.records, layers.counts * layers.records.is_known[:, None]
    unpaid, has_none = records.unpaid.copy(), layers.own_unpaid.mean(axis=1) @ counts <= 0
    is_reopened = (counts @ (has_none & (gross > 0)) > 0) & layers.held.any(axis=0)
    unpaid[is_reopened] = np.maximum(records.paid[is_reopened], 0)[..., None]
    sizes = np.einsum("cr,rc->r", layers.held, unpaid.mean(axis=2)) @ counts
    scales = counts @ np.nan_to_num(divide(np.maximum(gross, 0), sizes), nan=1)
    unpaid *= np.where(counts.any(axis=1) & (records.events != NO_EVENT), scales, 1)[:, None, None]
    return replace(layers, records=replace(records, unpaid=unpaid))


def _may_recover(layers: Layers) -> Bools:
    """Mark the open claims that can reach a retention, and all of each event that is open."""
    records = layers.records
    lowest = min(each.retention for each in layers.programme if each.kind != "quota_share")
    is_open = records.unpaid.any(axis=(1, 2))
    most = np.maximum(records.paid[..., None] + np.maximum(records.unpaid, 0), 0).sum(axis=1)
    in_open_event = np.isin(records.events, records.events[is_open & (records.events != NO_EVENT)])
    return np.asarray(in_open_event | (is_open & (most.max(axis=1, initial=0) > lowest)))
