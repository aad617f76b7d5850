"""What was really unpaid at a close. No valuation reads it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from operator import attrgetter

from flows.demo.insurer.claims import EntryType, Transaction
from flows.demo.insurer.lines import BusinessLine, ExcessCover

TRUTH_HEADERS = (
    "valuation_date",
    "line",
    "currency",
    "unpaid",
    "of_it_expense",
    "of_it_salvage",
    "of_it_events",
    "ceded_in_excess",
    "ceded",
)


def truth_row(
    line: BusinessLine, transactions: Sequence[Transaction], valued: date
) -> list[object]:
    """Return what is still to be paid on a line's losses to date, in its own currency."""
    payments = [e for e in transactions if e.occurred <= valued and e.kind is not EntryType.RESERVE]
    future = [each for each in payments if each.posted > valued]
    unpaid = sum(each.amount for each in future)
    expense = sum(each.amount for each in future if each.kind is EntryType.EXPENSE)
    salvage = sum(each.amount for each in future if each.kind is EntryType.SALVAGE)
    events = sum(each.amount for each in future if each.event)

    losses = [each for each in payments if each.kind is EntryType.LOSS]
    excess = 0.0
    if line.per_claim:
        excess += _still_to_recover(line.per_claim, losses, "claim", valued)
    if line.per_event:
        of_events = (each for each in losses if each.event)
        excess += _still_to_recover(line.per_event, of_events, "event", valued)
    ceded = excess + line.quota_share * (unpaid - excess)
    amounts = unpaid, expense, salvage, events, excess, ceded
    return [valued, line.name, line.currency, *map(round, amounts)]


def _still_to_recover(
    layer: ExcessCover, losses: Iterable[Transaction], per: str, valued: date
) -> float:
    """Apply a layer to each claim or event: at its ultimate, less as it has been paid."""
    name_of = attrgetter(per)
    ultimate, paid = defaultdict[str, float](float), defaultdict[str, float](float)
    for each in losses:
        ultimate[name_of(each)] += each.amount
        if each.posted <= valued:
            paid[name_of(each)] += each.amount
    return sum(layer.recovery(ultimate[name]) - layer.recovery(paid[name]) for name in ultimate)
