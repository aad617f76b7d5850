"""Loads sources: all of them or none, and each only once."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from warehouse.errors import ReservingError
from warehouse.loading.cells import stage_cells, store_cells
from warehouse.loading.claims import store_listing
from warehouse.periods import GRAIN_NAMES, origin_label
from warehouse.reader import reading
from warehouse.reading.options import PARTS
from warehouse.reading.source import Reading, Source
from warehouse.runs import utc_now
from warehouse.schema import HAS_VERSION
from warehouse.session import Session
from warehouse.writer import writing

# A source is loaded already if it is as it was last time; or, if its name is new, as any was.
_LOADED = """
    select coalesce(
        arg_max(sha256 = $sha256, load_id) filter (source = $source and source <> 'data frame'),
        bool_or(sha256 = $sha256),
        false
    )
    from core.loads where options = $options
"""


@dataclass(frozen=True)
class Loaded:
    """How a source was read. `load_id` is None if it had been loaded before."""

    source: str
    load_id: int | None = None
    new_cells: int = 0
    restated_cells: int = 0
    description: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.load_id is None:
            return f"{self.source}: already loaded; nothing changed."
        return "\n  ".join([f"{self.source}: load {self.load_id}", *self.description])


def load(path: Path, sources: Sequence[Source], wait_seconds: float) -> list[Loaded]:
    """Two of `sources` that end on the same date must agree where they meet."""
    keys = [
        {
            "source": s.name,
            "sha256": s.sha256(),
            "options": s.options.model_dump_json(exclude_defaults=True),
        }
        for s in sources
    ]
    done = [False] * len(sources)
    if path.exists():
        with reading(path) as connection:
            if connection.execute(HAS_VERSION).fetchall()[0][0]:
                done = [connection.execute(_LOADED, key).fetchall()[0][0] for key in keys]
    outcomes = [Loaded(source.name) for source in sources]
    readings = {at: source.read() for at, source in enumerate(sources) if not done[at]}
    if readings:
        with writing(path, wait_seconds) as session:
            first_id = session.scalar("select coalesce(max(load_id), 0) + 1 from core.loads")
            for at in sorted(readings, key=lambda at: _order(readings[at])):
                if not session.scalar(_LOADED, keys[at]):  # another writer may have come first
                    outcomes[at] = _store(session, sources[at], readings.pop(at), keys[at])
            _refuse_rivals(session, first_id)
    return outcomes


def _order(read: Reading) -> tuple[bool, int]:
    """Earlier valuations first, and parts such as bulk reserves after the measures they join."""
    if read.cells is None:
        dated = [listing.rows["dated"].max() for listing in read.listings]
        return False, max(
            (day.year * 12 + day.month for day in dated if isinstance(day, date)), default=0
        )
    valued = (read.cells["start"] + read.cells["age_months"]).to_numpy().max()
    return bool(read.cells["measure"].is_in(list(PARTS)).all()), int(valued)


def _store(session: Session, source: Source, read: Reading, key: dict[str, str]) -> Loaded:
    load_id = session.scalar("select coalesce(max(load_id), 0) + 1 from core.loads")
    session.execute(
        """
        create or replace temp table arrived as
        select segment_id, measure, origin, age_months, value from core.cells limit 0
        """
    )
    facts, notes = [], list(read.notes)
    for listing in read.listings:
        facts.append(store_listing(session, load_id, read.dataset, listing, source.options, notes))
    if read.cells is not None:
        stage_cells(session, read, read.cells, source.options)
    new, restated = store_cells(session, load_id)
    valued_to = read.statement_date or session.scalar(
        """
        select max(valued) from (
            select (origin + to_months(age_months))::date - 1 as valued
            from arrived where measure not in ('premium', 'exposure')
            union all
            select max(coalesce(valuation_date, origin_date)) from core.claims where load_id = ?
        )
        """,
        [load_id],
    )
    session.execute(
        "insert into core.loads values ($id, $now, $source, $sha256, $options, $kind, $dataset, "
        "$valued_to)",
        key
        | {
            "id": load_id,
            "now": utc_now(),
            "kind": read.kind,
            "dataset": read.dataset,
            "valued_to": valued_to,
        },
    )
    facts = [f"dataset: {read.dataset} ({read.kind})", *facts, *_describe(session)]
    if valued_to:
        facts.append(f"valuation date: {valued_to}")
    if new or restated or read.cells is not None:
        facts.append(
            f"cells: {new:,} new, {restated:,} "
            f"restated{' (see mart.restatements)' * bool(restated)}"
        )
    if restated > 3 and restated * 2 > session.scalar("select count(*) from arrived"):
        notes.append(
            "Most cells replace stored ones. If this is another book, load both files again, each "
            "with its own --line."
        )
    return Loaded(
        source.name,
        load_id,
        new,
        restated,
        (*facts, *(f"note: {note}" for note in dict.fromkeys(notes))),
    )


def _describe(session: Session) -> list[str]:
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


def _refuse_rivals(session: Session, first_id: int) -> None:
    rivals = session.rows(
        """
        select min(source), max(source), measure, origin, age_months, company, line
        from core.cells join core.loads using (load_id) join core.segments using (segment_id)
        where load_id >= ? and (select count(*) from core.loads where load_id >= ?) > 1
        group by segment_id, company, line, measure, origin, age_months, valued_to
        having count(*) > 1
        order by all limit 1
        """,
        [first_id, first_id],
    )
    for first, second, measure, origin, age, company, line in rivals:
        raise ReservingError(
            f"{first} and {second} differ on {measure} for {company}/{line}, origin {origin} at "
            f"{age} months. If they are different books, load each with its own --line; if one "
            "corrects the other, load it afterwards."
        )
