"""What a load says of itself: its extent, its control totals, and the corners of its triangles."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TypeVar

import polars as pl

from warehouse.periods import GRAIN_NAMES, origin_label
from warehouse.records.measures import MEASURES
from warehouse.session import Session

MOST_SEGMENTS = 6  # that are totalled or drawn one by one
CORNER = 3  # origins, and ages, at each end of a drawing
T = TypeVar("T")


@dataclass
class Remarks:
    """What a load has to say. Its warnings are printed first, and its notes last."""

    warnings: list[str] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def note(self, text: str) -> None:
        self.notes.append(text)

    @property
    def lines(self) -> tuple[str, ...]:
        return (
            *(f"warning: {text}" for text in dict.fromkeys(self.warnings)),
            *self.facts,
            *(f"note: {text}" for text in dict.fromkeys(self.notes)),
        )


def extent(session: Session) -> list[str]:
    ((names, measures, grain, origins, ages),) = session.rows(
        """
        select
            list_sort(list(distinct company || '/' || line)),
            list_sort(list(distinct measure)),
            min(origin_months),
            list_sort(list(distinct origin)),
            list_sort(list(distinct age_months) filter (age_months > 0))
        from arrived join core.segments using (segment_id)
        """
    )
    if not names:
        return []
    first, last = (origin_label(origin, grain) for origin in (origins[0], origins[-1]))
    return [
        f"segments: {len(names):,} ({', '.join(names[:4])}{', ...' * (len(names) > 4)})",
        f"measures: {', '.join(measures)}",
        f"origins: {len(origins)} by {GRAIN_NAMES[grain]}, {first} to {last}",
        *([f"ages: {len(ages)}, {ages[0]} to {ages[-1]} months"] if ages else []),
    ]


def control_totals(session: Session, valued_to: date | None) -> pl.DataFrame:
    session.stage("control_totals", {"valued_to": valued_to or date.max})
    return session.frame("from control_totals")


def by_measure(totals: pl.DataFrame) -> dict[str, float]:
    sums = dict(totals.group_by("measure").agg(pl.col("total").sum()).rows())
    return {measure: sums[measure] for measure in MEASURES if measure in sums}


def told(totals: pl.DataFrame) -> list[str]:
    def listed(part: pl.DataFrame) -> str:
        return "; ".join(f"{name} {figure(total)}" for name, total in by_measure(part).items())

    segments = totals.partition_by("segment", maintain_order=True)
    each = segments if 1 < len(segments) <= MOST_SEGMENTS else []
    lines = [f"latest diagonal: {listed(totals)}"] if segments else []
    return lines + [f"  {part['segment'][0]}: {listed(part)}" for part in each]


def in_brief(description: Sequence[str]) -> str:
    """Return the facts of a load by which a user can recognise their own figures."""
    facts = dict(line.split(": ", 1) for line in description if ": " in line)
    if "latest diagonal" not in facts:  # it is a list of losses, or a ledger
        return "; ".join(line for line in description if re.match(r"claims:|[a-z ]+ at \d", line))
    valued = f", valued at {facts['valuation date']}" if "valuation date" in facts else ""
    return f"origins: {facts['origins']}{valued}; {facts['latest diagonal']}"


def figure(value: float) -> str:
    """To the cent, since it is to be tied to a ledger."""
    return f"{value + 0.0:,.2f}".removesuffix(".00") if abs(value) >= 1 else f"{value + 0.0:.3g}"


def corners(session: Session) -> Iterator[str]:
    """Each triangle that arrived, cumulative as it would be stored, with its middle left out."""
    cells = session.frame(
        f"""
        select company || '/' || line as segment, origin_months, measure, origin, age_months, value
        from arrived join core.segments using (segment_id)
        qualify dense_rank() over (order by segment) <= {MOST_SEGMENTS + 1}
        order by segment, list_position(?, measure), origin, age_months
        """,
        [list(MEASURES)],
    )
    for number, segment in enumerate(cells.partition_by("segment", maintain_order=True)):
        if number == MOST_SEGMENTS:
            yield "(and more segments)"
            return
        for part in segment.partition_by("measure", maintain_order=True):
            yield from ("", f"{part['segment'][0]}, {part['measure'][0]}", *_drawn(part))


def _drawn(cells: pl.DataFrame) -> list[str]:
    values = {(origin, age): x for origin, age, x in cells["origin", "age_months", "value"].rows()}
    origins, ages = (
        _ends(cells[key].unique().sort().to_list()) for key in ("origin", "age_months")
    )
    rows = [["", *("..." if age is None else str(age or "") for age in ages)]]
    for origin in origins:
        label = "..." if origin is None else origin_label(origin, cells["origin_months"][0])
        rows.append(
            [label, *(figure(values[origin, a]) if (origin, a) in values else "" for a in ages)]
        )
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    lines = ("".join(map(str.rjust, row, widths)).rstrip() for row in rows)
    return [line for line in lines if line]


def _ends(items: Sequence[T]) -> list[T | None]:
    if len(items) <= 2 * CORNER + 1:
        return list(items)
    return [*items[:CORNER], None, *items[-CORNER:]]
