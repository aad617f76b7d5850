"""Lists the choices that act on a segment, so that the page can show and take away each."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from flows.review.entries import is_shared
from flows.review.wording import in_words
from flows.settings.choices import Choices
from flows.settings.selections import RULES
from warehouse.periods import month_end, month_number, origin_start
from warehouse.records.batch import Batch
from warehouse.records.keys import SegmentKey


def choices_in_force(
    own: Choices, batch: Batch, keys: Sequence[SegmentKey]
) -> list[dict[str, Any]]:
    """Leave out those that are unset, or that a later choice for the same data has replaced."""
    rows: dict[object, dict[str, Any]] = {}
    for place, each in enumerate(own.selections):
        if each.origin and not any(map(each.covers_origin, batch.origins)):
            continue
        start = origin_start(each.origin) if each.origin else None
        left = each
        for other in own.selections[place + 1 :]:
            covers_it = other.measure in (None, each.measure) and other.covers_origin(start)
            for dotted in (other.unset or ()) if covers_it else ():
                left = left.without(dotted, other.span_months)
        for name, part, text in in_words(left):
            where: dict[str, Any] = {
                "name": name,
                "part": part,
                "origin": each.origin,
                "measure": each.measure,
            }
            is_age = str(part).rpartition(".")[2].isdecimal()
            where["span_months"] = each.span_months if is_age else None
            rows[str(where)] = {
                "edit": where,
                "text": text,
                "since": each.from_date,
                "reason": each.reason,
                "is_shared": is_shared(each, keys),
                "can_go": RULES[name].takes_dates
                and not (name == "unset" and is_shared(each, keys)),
            }
    return list(rows.values())


def is_reviewed(own: Choices, valued: date, keys: Sequence[SegmentKey]) -> bool:
    """Say whether an entry for this segment alone was made or ended at this valuation."""
    ended = month_end(month_number(valued) - 1)
    return any(
        (each.from_date == valued or (each.until_date == ended and bool(each.end_reason)))
        and each.covers(own.segment.key)
        and not is_shared(each, keys)
        for each in own.settings.selections
    )
