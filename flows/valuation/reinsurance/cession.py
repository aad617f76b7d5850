"""Works out what one segment has ceded and will cede, by treaty and origin."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from analytics.arrays import Bools, CannotValue, Floats, divide, floats
from analytics.treaties import in_order, kept_after
from flows.valuation.estimate import Estimate
from flows.valuation.findings.kinds import Kind
from flows.valuation.reinsurance.covers import Cover
from flows.valuation.reinsurance.excess import Excess, excess_of
from flows.valuation.structure.cutting import of_components
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Cession:
    """Amounts are (treaties, origins), and in the segment's units."""

    names: list[str]
    is_excess: Bools  # (treaties,)
    applies: Bools
    paid: Floats
    reported: Floats  # NaN where the segment has no case reserves
    reserves: Floats
    projected: Floats  # what an excess treaty's reserve would be with nothing typed, and no cap
    unreported: Floats  # the part of that for claims that are not yet large
    wanted: Floats  # an excess treaty's reserve, before it is held to the gross one
    typed: Floats  # the typed ultimate less paid, or else NaN
    gross_shares: Floats  # (origins,): what the quota shares take of one more unit of reserve
    gross_total: float  # what those shares come to on the selected reserves
    # What one unit of a projected excess recovery adds to the ceded total, once the selections and
    # the later quota shares are allowed for: (treaties, components, origins).
    effects: Floats
    paid_before: dict[date, Floats]  # what the layers had added to ceded paid, at past year ends
    excess: Excess | None
    findings: list[Finding]


def cede(estimate: Estimate, row: int, cover: Cover) -> Cession:
    data, treaties = estimate.data, cover.treaties
    if cover.obstacle:
        raise CannotValue(cover.obstacle)
    if "paid" not in data.current or np.isnan(estimate.selected.ultimates[row]).all():
        raise CannotValue("it has no selected ultimate less paid losses to take a share of")
    paid = np.nan_to_num(data.current["paid"][row])
    reported = data.current.get("reported", np.nan * data.batch.premium)[row]
    gross = np.nan_to_num(estimate.selected.ultimates[row] - paid)
    years = np.array([each.year for each in data.batch.origins])
    applies = np.array(
        [
            (treaty.years[0] <= years) & (years <= treaty.years[1]) & cover.meets(subject)
            for treaty, subject in zip(treaties, cover.subjects, strict=True)
        ]
    )
    is_excess = np.array([each.is_excess for each in treaties])
    rates = [[each.placed, each.placed * (each.expense != "excluded")] for each in treaties]
    shares = floats(rates)[..., None] * (applies & ~is_excess[:, None])[:, None]
    (paid_parts, reported_parts, mix), findings = _components(estimate, row, cover, paid, reported)

    excess, (on_paid, on_reported, projected, unreported) = None, np.zeros((4, *shares.shape))
    if cover.whole and applies[is_excess].any():
        excess = excess_of(estimate, row, cover, cover.whole, gross)
        on_paid, on_reported, layers = excess.paid, excess.reported, excess.open
        means = layers.outcomes.mean(axis=3)
        projected = means @ layers.counts
        unreported = (means * ~layers.records.is_known) @ layers.counts
    typed = _typed(estimate, row, cover, applies) - on_paid.sum(axis=1)
    # A projection is negative where an event's recovery moves on to its claims of another origin.
    wanted = np.where(np.isnan(typed), projected.sum(axis=1), np.maximum(typed, 0))
    reserves = _within_gross(shares, mix * gross, projected, wanted, is_excess)
    scales = np.nan_to_num(divide(reserves.sum(axis=1), projected.sum(axis=1)))
    return Cession(
        names=[each.name for each in treaties],
        is_excess=is_excess,
        applies=applies & data.held("paid")[row],
        paid=in_order(shares, paid_parts, on_paid),
        reported=in_order(shares, reported_parts, on_reported),
        reserves=in_order(shares, mix * gross, reserves),
        projected=projected.sum(axis=1),
        unreported=unreported.sum(axis=1),
        wanted=wanted,
        typed=typed,
        gross_shares=(gross_shares := in_order(shares, mix, 0 * shares).sum(axis=0)),
        gross_total=float(gross_shares @ gross),
        effects=scales[:, None] * kept_after(shares),
        paid_before={
            day: (amounts * kept_after(shares)).sum(axis=(0, 1))
            for day, amounts in (excess.paid_before if excess else {}).items()
        },
        excess=excess,
        findings=findings,
    )


def _components(
    estimate: Estimate, row: int, cover: Cover, paid: Floats, reported: Floats
) -> tuple[tuple[Floats, Floats, Floats], list[Finding]]:
    """Split the paid losses, the reported ones and a unit of reserve into loss and expense.

    Only a quota share that leaves out expenses needs the split.
    """
    data, whole, expenses = estimate.data, cover.whole, np.zeros((2, len(paid)))
    names = [e.name for e in cover.treaties if not e.is_excess and e.expense == "excluded"]
    ratio, notes = 0.0, list[str]()
    if whole and whole.moves.height and any(e.expense != "included" for e in cover.treaties):
        moves = of_components(whole.moves, ("expense",))
        if cover.atoms is not None:
            classes = [each for each, name in cover.atoms if name == "expense"]
            moves = moves.filter(pl.col("labels").is_in(classes))
        places = np.searchsorted(data.batch.origin_numbers, moves["origin_month"], "right")
        for sums, name in zip(expenses, ("paid", "reported"), strict=True):
            sums[:] = np.bincount(places, moves[name], len(paid) + 1)[1:]
        ratio = float(np.clip(np.nan_to_num(divide(expenses[0].sum(), paid.sum())), 0, 1))
    if names and 1e-9 < ratio < 1 - 1e-9:
        notes.append(
            f'"{names[0]}" leaves out expenses, which are taken to be {ratio:.1%} of the reserve, '
            "as they are of paid losses. To value them apart, cut the line by component."
        )
    apart = [each.name for each in cover.treaties if each.expense != "included"]
    if apart and not (whole and whole.moves.height and whole.moves["is_typed"].all()):
        notes.append(
            f'"{apart[0]}" treats expenses apart, but the data do not say which amounts are '
            "expenses. All are taken as loss."
        )
    findings = [f for each in notes for f in Kind.CEDED_ASSUMPTION.about(data.ids[row], each)]
    mix = floats([[1 - ratio], [ratio]]) * np.ones(len(paid))
    parts = floats([paid - expenses[0], expenses[0]]), floats([reported - expenses[1], expenses[1]])
    return (*parts, mix), findings


def _typed(estimate: Estimate, row: int, cover: Cover, applies: Bools) -> Floats:
    """Return the ultimates that are selected for the excess treaties, with NaN for the rest."""
    chosen = [
        {
            name: amount
            for each in estimate.choices[row].all("ceded_ultimates", origin)
            for name, amount in each.items()
        }
        for origin in estimate.data.batch.origins
    ]
    typed = floats([[own.get(each.name, np.nan) for own in chosen] for each in cover.treaties])
    return np.where(applies, typed, np.nan)


def _within_gross(
    shares: Floats, gross: Floats, projected: Floats, wanted: Floats, is_excess: Bools
) -> Floats:
    """Return the excess treaties' reserves by component, held to what the earlier ones leave."""
    left, reserves = gross, np.zeros(projected.shape)
    for place in range(len(shares)):
        if is_excess[place]:
            mix = divide(projected[place], projected[place].sum(axis=0))
            mix = np.where(np.isnan(mix), [[1], [0]], mix)
            reserves[place] = mix * np.minimum(wanted[place], np.maximum(left.sum(axis=0), 0))
        left = left * (1 - shares[place]) - reserves[place]
    return reserves
