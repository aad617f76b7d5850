"""Adds trial selections to a project's settings, and refuses those that would do nothing."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from pydantic import ValidationError

from flows.review.snapshot import Snapshot
from flows.settings.file import fault_in
from flows.settings.model import Settings
from flows.settings.selections import RULES, Selection
from flows.valuation.development.applicability import Outline, applies_to
from warehouse.errors import ReservingError
from warehouse.periods import origin_label
from warehouse.records.keys import SegmentKey


def with_trial(
    settings: Settings, entry: Mapping[str, Any], key: SegmentKey, snapshot: Snapshot
) -> Settings:
    """Return the settings with one more selection, which takes any name it lacks from `key`."""
    if not isinstance(entry, Mapping):
        raise ReservingError(
            f'A trial is a dict such as {{"tail": 1.05}}, not a {type(entry).__name__}. Give each '
            "one as an argument of its own."
        )
    try:
        trial = Selection.model_validate(asdict(key) | dict(entry))
        kept = (_giving_way(each, trial) for each in settings.selections)
        selections = [each for each in kept if each.rules().keys() - {"span_months"}]
        tried = Settings.model_validate(dict(settings) | {"selections": [*selections, trial]})
    except ValidationError as error:
        place, fault = fault_in(error)
        raise ReservingError(f"The trial {entry}{f', {place}' * bool(place)}: {fault}") from None
    covered = [each for each in snapshot.rests_on(key) if tried.covers(trial, each)]
    if not covered:
        raise ReservingError(
            f"The trial {entry} is not for {key}. Leave out its dataset, company, line and group, "
            "or try it on the segment that it names."
        )
    if why := _why_idle(trial, covered[0], snapshot):
        raise ReservingError(f"The trial {entry} has nothing to act on: {why}")
    return tried


def _giving_way(earlier: Selection, trial: Selection) -> Selection:
    """Return an earlier selection, less any choice that the trial makes for the same data."""
    if earlier.scope == trial.scope:
        for dotted, _ in trial.choices():
            if not RULES[dotted.partition(".")[0]].accumulates:
                earlier = earlier.without(dotted, trial.span_months)
    return earlier


def _why_idle(trial: Selection, key: SegmentKey, snapshot: Snapshot) -> str | None:
    batch = snapshot.jobs[key].batch
    if not trial.acts_at(batch.valuations[-1]):
        return f"the segment is valued at {batch.valuations[-1]}. Leave out the trial's dates."
    outline = Outline(
        list(batch.origins),
        batch.origin_months,
        batch.ages.tolist(),
        list(batch.valuations),
        list(batch.triangles),
        batch.ids.tolist(),
    )
    if applies_to(trial, outline):
        return None
    first, last = (origin_label(batch.origins[at], batch.origin_months) for at in (0, -1))
    return (
        f"it names an origin, measure, age or diagonal that the segment lacks. The segment has "
        f"{', '.join(batch.triangles)} for origins {first} to {last}, and its `factors` show the "
        "ages that a factor can start from."
    )
