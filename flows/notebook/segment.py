"""One segment, valued in memory by the code that serves the review page."""

from collections.abc import Collection, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any

import polars as pl

from flows.notebook import frames
from flows.notebook.to_chainladder import chainladder_triangle
from flows.notebook.trials import with_trial
from flows.review.snapshot import Snapshots
from flows.settings.file import settings_to_run
from flows.settings.structure import KEY, Scope
from flows.valuation.rows.batch import tabulate
from flows.valuation.structure.recipes import why_unmatched
from flows.valuation.value_batch import value
from warehouse.errors import ReservingError
from warehouse.records.batch import Batch
from warehouse.records.keys import SegmentKey

MOST_NAMED = 6  # segments, in an error


@dataclass(frozen=True)
class Question:
    """Holds what was asked for, so that it can be asked again with a further trial."""

    snapshots: Snapshots
    scope: Scope
    as_of: date | None
    trials: tuple[Mapping[str, Any], ...] = ()

    @classmethod
    def of(cls, snapshots: Snapshots, names: Mapping[str, Any], as_of: object) -> "Question":
        """A company's code may be given as a number, and the date as text or as a timestamp."""
        scope = Scope(**{name: str(each) for name, each in names.items() if each is not None})
        try:
            day = None if as_of is None else datetime.fromisoformat(str(as_of)).date()
        except ValueError:
            raise ReservingError(
                f'as_of "{as_of}" is not a date. Write it as 2021-12-31.'
            ) from None
        return cls(snapshots, scope, day)


@dataclass(frozen=True, eq=False, repr=False)
class ValuedSegment:
    """Holds the figures that a refresh would give one segment, in the segment's own units."""

    dataset: str
    company: str
    line: str
    valuation_date: date
    triangles: pl.DataFrame
    factors: pl.DataFrame
    ultimates: pl.DataFrame
    range: pl.DataFrame
    findings: pl.DataFrame
    _batch: Batch = field(kw_only=True)
    _question: Question = field(kw_only=True)

    def trial(self, *selections: Mapping[str, Any], **choices: Any) -> "ValuedSegment":
        """Value the segment again with further selections. Nothing is written.

        Each dict is like a `[[selections]]` entry, and the keyword arguments make one more:
        `segment.trial({"origin": 2023, "ultimate": 900}, tail=1.05)`.
        """
        if not (added := (*selections, *([choices] if choices else []))):
            raise ReservingError("Give the trial a choice to make, as in trial(tail=1.05).")
        scope = Scope(dataset=self.dataset, company=self.company, line=self.line)
        trials = (*self._question.trials, *deepcopy(added))
        return value_segment(replace(self._question, scope=scope, trials=trials))

    def to_chainladder(self) -> Any:
        """Return the segment's triangles, premium and exposure as one chainladder `Triangle`."""
        return chainladder_triangle(self._batch)

    def __repr__(self) -> str:
        lines = [f"{self.dataset}/{self.company}/{self.line} at {self.valuation_date}"]
        lines += [f"trial: {each}" for each in self._question.trials]
        selected = self.ultimates.filter(method="selected")
        totals = [
            f"{name} {selected[name].sum():,.0f}"
            for name in ("ultimate", "reserve", "ibnr")
            if selected.height and not selected[name].has_nulls()
        ]
        lines.append(f"selected: {', '.join(totals) or 'none; the findings say why'}")
        for headline in self.range.head(1).iter_rows(named=True):
            known = [f"{e} {headline[e]:,.0f}" for e in ("mean", "sd") if headline[e] is not None]
            lines.append(f"range: {', '.join([headline['method'], *known])}")
        if warnings := self.findings.filter(pl.col("severity") != "info")["check_name"].to_list():
            lines.append(f"warnings: {', '.join(dict.fromkeys(warnings))}")
        return "\n  ".join(lines)


def value_segment(asked: Question) -> ValuedSegment:
    """Value a segment on the project's data and settings as they now stand, with any trials."""
    settings = settings_to_run(asked.snapshots.folder, None)
    snapshot = asked.snapshots.current(settings, asked.as_of)
    key = _only_match(asked.scope, snapshot.jobs)
    for entry in asked.trials:
        settings = with_trial(settings, entry, key, snapshot)
    snapshot = asked.snapshots.current(settings, asked.as_of)  # a few choices need another
    job = snapshot.job(key, settings)
    valuation = value(job, headline_only=True)
    tables = tabulate(valuation).take_tables()

    def rows(name: str) -> frames.Rows:
        return list(tables[name].to_pylist()) if name in tables else []

    checks = snapshot.findings.get(job.batch.segments[0].segment_id, [])
    return ValuedSegment(
        *key.names,
        valuation_date=job.batch.valuations[-1],
        triangles=frames.triangle_frame(job.batch),
        factors=frames.factor_frame(rows("factors")),
        ultimates=frames.ultimate_frame(rows("ultimates"), valuation.data),
        range=frames.range_frame(rows("percentiles"), rows("summaries")),
        findings=frames.finding_frame(checks + rows("findings")),
        _batch=job.batch,
        _question=asked,
    )


def _only_match(scope: Scope, keys: Collection[SegmentKey]) -> SegmentKey:
    if not keys:
        raise ReservingError(
            "No segment has a triangle at this valuation. Load one, or give a later as_of."
        )
    matches = sorted(filter(scope.covers, keys))
    if not matches:
        why = why_unmatched(scope, keys)
        raise ReservingError(f"No segment with a triangle matches: {why}")
    if len(matches) > 1:
        differing = [name for name in KEY if len({getattr(each, name) for each in matches}) > 1]
        listed = ", ".join(map(str, matches[:MOST_NAMED]))
        raise ReservingError(
            f"{len(matches):,} segments match: {listed}{', ...' if matches[MOST_NAMED:] else '.'} "
            f"Say which, with {' and '.join(f'{name}=' for name in differing)}."
        )
    return matches[0]
