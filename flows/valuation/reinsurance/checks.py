"""Says what a segment's ceded reserve rests on, and where its terms or its figures look wrong."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl

from flows.settings.treaties import Treaty
from flows.valuation.estimate import Estimate
from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import counted, money
from flows.valuation.reinsurance.cession import Cession
from flows.valuation.reinsurance.covers import Cover
from flows.valuation.reinsurance.events import event_numbers
from flows.valuation.structure.cutting import Whole
from warehouse.records.results import Finding

MATERIAL = 0.02  # of a segment's ceded reserve
FAR_ABOVE = 20  # times the largest loss, at which a retention is probably in other units
NEARLY_ALL = 0.9  # of a line's losses, which no layer is expected to take
LONGEST_EVENT = 3  # months, over which an event's claims may have occurred
EVENTS = (
    "Each event is developed from its date, by the line's other claims. Its recovery is below its "
    "ceded case reserves if those claims have settled for less than theirs."
)


def check_cession(
    estimate: Estimate, row: int, cover: Cover, cession: Cession
) -> Iterator[Finding]:
    segment_id, excess = estimate.data.ids[row], cession.excess
    has_losses = cover.atoms is None or any(name == "loss" for _, name in cover.atoms)
    doubts = list(_of_typed(estimate, row, cover, cession)) if has_losses else []
    if cover.whole and excess and cover.atoms is None:
        doubts += _of_terms(cover.treaties, cover.whole, cession)
    for message in doubts:
        yield from Kind.DOUBTFUL_TREATY.about(segment_id, message)
    if excess is None:
        return
    if excess.large and excess.open.held[0].any():
        yield from Kind.CEDED_ASSUMPTION.about(segment_id, excess.large.assumption, method="layer")
    if (
        ~excess.open.records.is_claim & excess.open.held[0].astype(bool)
    ).any() and not excess.doubts:
        yield from Kind.CEDED_ASSUMPTION.about(segment_id, EVENTS, method="event")
    if excess.doubts and has_losses:
        message = (
            f"Its excess treaties' IBNR is rough: {'; '.join(excess.doubts)}. Select their "
            "ceded_ultimates if you know better."
        )
        amount = cession.reserves[cession.is_excess].sum()
        yield from Kind.THIN_LAYER.about(segment_id, message, amount=amount)
    for place in np.flatnonzero(cession.is_excess):
        yield from _of_reserves(estimate, row, cession, int(place))


def _of_reserves(estimate: Estimate, row: int, cession: Cession, place: int) -> Iterator[Finding]:
    segment_id, origins = estimate.data.ids[row], estimate.data.batch.origins
    name, least = cession.names[place], MATERIAL * np.abs(cession.reserves).sum()
    if (cut := cession.wanted[place] - cession.reserves[place]).sum() > least:
        message = (
            f'"{name}" would recover {money(cut.sum())} more than the gross reserve holds, in '
            f"{counted(int((cut > 0).sum()), 'origin')} and most in that of "
            f"{origins[cut.argmax()]}, so it is held to that. The gross ultimate may be too low "
            "for the large claims."
        )
        yield from Kind.CEDED_ABOVE_GROSS.about(segment_id, message, method=name, amount=cut.sum())
    typed = cession.typed[place]
    short = np.fmax(np.fmax(cession.reported - cession.paid, 0)[place] - typed, 0)
    if short.sum() > least or (typed < -1e-6).any():
        message = (
            f'The selected ultimate of "{name}" is under its reported losses, by '
            f"{money(short.sum())} in all and most in the origin of {origins[short.argmax()]}."
        )
        message += " Where it is under its paid losses, it is raised to them." * bool(
            (typed < 0).any()
        )
        yield from Kind.CEDED_BELOW_REPORTED.about(
            segment_id, message, method=name, amount=short.sum()
        )


def _of_typed(estimate: Estimate, row: int, cover: Cover, cession: Cession) -> Iterator[str]:
    origins = estimate.data.batch.origins
    for selection in estimate.choices[row].selections:
        places = [at for at, each in enumerate(origins) if selection.covers_origin(each)]
        for name in (selection.ceded_ultimates or {}) if places else ():
            about = f'The ultimate of "{name}" that is selected for {selection.origin}'
            if name not in cession.names:
                if selection.line:
                    yield f"{about} is not used, as that treaty is of another line."
            elif not cession.applies[cession.names.index(name), places].any():
                yield f"{about} is not used, as that treaty does not cover the origin."
            elif len(places) > 1:
                yield (
                    f"{about} is taken for each of its {len(places)} origins. Name each of them, "
                    f'as in "{selection.origin}Q1".'
                )


def _of_terms(treaties: tuple[Treaty, ...], whole: Whole, cession: Cession) -> Iterator[str]:
    for lower, upper in pairwise(treaties):
        is_alike = lower.is_excess and lower.kind == upper.kind and lower.shares_origins(upper)
        if is_alike and not lower.stands_beside(upper):
            yield (
                f'"{upper.name}" overlaps "{lower.name}", so it applies to what that leaves, '
                "and not from the ground. If they are one tower, mend a retention or a limit."
            )
    sizes = whole.large.select(pl.sum_horizontal("^.*_(paid|case)$")).to_numpy()
    largest = {"per_claim": sizes.max(initial=0), "per_event": 0.0}
    if column := next((each.event for each in treaties if each.event), None):
        events = _events(whole, column)
        largest["per_event"] = events["size"].to_numpy().max(initial=0)
        drawn_out = events.filter(pl.col("months") > LONGEST_EVENT).select("code", "months")
        for code, months in drawn_out.head(3).rows():
            yield (
                f'The claims whose {column} is "{code}" occurred over {months} months, and are '
                "taken as one event. Give each event its own code, and leave other claims blank."
            )
    gross = max(map(abs, whole.latest_totals.values()), default=0)
    for treaty, ceded in zip(treaties, np.fmax(cession.reported, cession.paid), strict=True):
        size, cure = largest.get(treaty.kind, 0), "It must be in the units of the claims."
        about = f'The retention of "{treaty.name}"'
        if 0 < FAR_ABOVE * size < treaty.band[0]:
            yield f"{about} is far above the largest loss, {money(size)}. {cure}"
        elif treaty.kind == "per_claim" and _takes_every_claim(treaty, whole, ceded.sum(), gross):
            yield f"{about} is below most claims. {cure}"


def _takes_every_claim(treaty: Treaty, whole: Whole, ceded: float, gross: float) -> bool:
    full = treaty.placed * (treaty.limit or np.inf) * float(whole.moves["reported_count"].sum())
    return bool(ceded > NEARLY_ALL * treaty.placed * gross or 0 < full / 2 < ceded)


def _events(whole: Whole, column: str) -> pl.DataFrame:
    """Return each event's code, its reported losses, and the months over which it occurred."""
    numbers = event_numbers(whole.moves["labels"].unique(), column)
    return (
        whole.moves.filter(pl.col("labels").is_in(list(numbers)))
        .group_by(
            pl.col("labels")
            .replace_strict(numbers, default=None, return_dtype=pl.Int64)
            .alias("event")
        )
        .agg(
            code=pl.col("labels").min().str.json_path_match(f"$['{column}']"),
            size=pl.sum("paid") + pl.sum("case_change"),
            months=pl.max("origin_month") - pl.min("origin_month") + 1,
        )
        .sort("event")
    )
