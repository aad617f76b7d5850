"""Loads sources: all of them or none, and each only once."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, partial
from pathlib import Path

from warehouse.errors import ReservingError
from warehouse.loading import shrinkage, summary
from warehouse.loading.attributes import store_cell_parts, store_currencies
from warehouse.loading.cells import stage_cells, store_cells
from warehouse.loading.claims import store_listing
from warehouse.loading.doubts import record_doubts
from warehouse.loading.ledger import store_ledger
from warehouse.loading.plausibility import Implausible, refuse_implausible
from warehouse.loading.trials import Trials
from warehouse.reader import reading
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.judging.effects import idle_options
from warehouse.reading.options import PARTS
from warehouse.reading.source import Reading, Source
from warehouse.runs import utc_now
from warehouse.schema import HAS_VERSION
from warehouse.session import Session
from warehouse.sql_files import sql_file
from warehouse.writer import rehearsing, writing

# A source is loaded already if it is as it was last time; or, if its name is new, as any was.
_LOADED = """
    select coalesce(
        arg_max(sha256 = $sha256, load_id) filter (source = $source and source <> 'data frame'),
        bool_or(sha256 = $sha256),
        false
    )
    from core.{0} where {1} = {2}
"""
_LOADED_BY_COMMAND = _LOADED.format("{}", "options", "$options")
# A source's `overlap` is about the files still to come, so changing it loads none again.
_LOADED_AS_SOURCE = _LOADED.format(
    "loads",
    *(f"""json_merge_patch({each}, '{{"overlap": null}}')""" for each in ("options", "$options")),
)
_HAS_WITHDRAWALS = "from duckdb_tables() where (schema_name, table_name) = ('core', 'withdrawals')"


@dataclass(frozen=True)
class Loaded:
    """How a source was read. `load_id` is None if it had been loaded before, or in a dry run."""

    source: str
    load_id: int | None = None
    new_cells: int = 0
    restated_cells: int = 0
    description: tuple[str, ...] = ()
    totals: Mapping[str, float] = field(default_factory=dict)  # the latest diagonal, by measure

    def __str__(self) -> str:
        if not self.description:
            return f"{self.source}: already loaded; nothing changed."
        outcome = (
            "a dry run; nothing was stored" if self.load_id is None else f"load {self.load_id}"
        )
        lines = (f"  {line}".rstrip() for line in self.description)
        return "\n".join([f"{self.source}: {outcome}", *lines])


def load(
    path: Path, sources: Sequence[Source], wait_seconds: float, *, revive: bool = True
) -> list[Loaded]:
    """Two of `sources` that end on the same date must agree where they meet.

    Without `revive`, a source whose load was withdrawn stays so until it changes.
    """
    keys, done = [_key(source) for source in sources], [False] * len(sources)
    if path.exists():
        with reading(path) as connection:
            if connection.execute(HAS_VERSION).fetchall()[0][0]:
                table = (
                    "standing_loads" if connection.execute(_HAS_WITHDRAWALS).fetchall() else "loads"
                )
                query = _LOADED_BY_COMMAND.format(table) if revive else _LOADED_AS_SOURCE
                done = [connection.execute(query, key).fetchall()[0][0] for key in keys]
    outcomes = [Loaded(source.name) for source in sources]
    if readings := _read_all(sources, done, path):
        query = _LOADED_BY_COMMAND.format("standing_loads") if revive else _LOADED_AS_SOURCE
        with writing(path, wait_seconds) as session:
            first_id = _next_id(session)
            for at in sorted(readings, key=lambda at: _order(readings[at])):
                if not session.scalar(query, keys[at]):  # another writer may have come first
                    outcomes[at] = _store(session, sources[at], readings.pop(at), keys[at])
            _refuse_rivals(session, first_id)
    return outcomes


def rehearse(path: Path, sources: Sequence[Source]) -> list[Loaded]:
    """What `load` would say, with a drawing of each triangle. Nothing is stored."""
    readings, outcomes = _read_all(sources, [False] * len(sources), path), {}
    with rehearsing(path) as session:
        first_id = _next_id(session)
        for at in sorted(readings, key=lambda at: _order(readings[at])):
            stored = _store(session, sources[at], readings.pop(at), _key(sources[at]))
            drawn = (*stored.description, *summary.corners(session))
            outcomes[at] = replace(stored, load_id=None, description=drawn)
        _refuse_rivals(session, first_id)
    return [outcomes[at] for at in range(len(sources))]


def store_new(session: Session, sources: Sequence[Source]) -> list[Loaded]:
    """Store what a refresh would load of `sources`, in a session that is already open."""
    keys, outcomes = [_key(each) for each in sources], [Loaded(each.name) for each in sources]
    done = [session.scalar(_LOADED_AS_SOURCE, key) for key in keys]
    readings = _read_all(sources, done, None)
    first_id = _next_id(session)
    for at in sorted(readings, key=lambda at: _order(readings[at])):
        outcomes[at] = _store(session, sources[at], readings.pop(at), keys[at])
    _refuse_rivals(session, first_id)
    return outcomes


def _key(source: Source) -> dict[str, str]:
    options = source.options.model_dump_json(exclude_defaults=True)
    return {"source": source.name, "sha256": source.sha256(), "options": options}


def _next_id(session: Session) -> int:
    return int(session.scalar("select coalesce(max(load_id), 0) + 1 from core.loads"))


def _read_all(sources: Sequence[Source], done: list[bool], path: Path | None) -> dict[int, Reading]:
    """Files that share their options need each to bear on only one of them."""
    readings = {
        at: _read(source, sources, path) for at, source in enumerate(sources) if not done[at]
    }
    for at in readings:
        alike = [
            each for each, source in enumerate(sources) if source.options == sources[at].options
        ]
        if alike[0] == at and not any(done[each] for each in alike):
            used = set[str]().union(*(readings[each].used for each in alike))
            readings[at].warnings.extend(idle_options(sources[at].options, used))
    return readings


def _read(source: Source, sources: Sequence[Source], path: Path | None) -> Reading:
    """A refusal's cures are tried on a copy of the warehouse at `path`, or on an empty one."""
    try:
        return source.read()
    except Refusal as refusal:
        with ExitStack() as stack:
            opened = cache(lambda: stack.enter_context(rehearsing(path)))
            alike = [e for e in sources if e.options == source.options and e is not source]
            raise Trials(source, partial(_on_trial, opened, alike)).advice(refusal) from None


def _on_trial(
    opened: Callable[[], Session], alike: Sequence[Source], source: Source, cure: Cure
) -> str:
    """Load a source and take it back, and return what it read in a few words.

    Case reserves and the like need the measures that they join, so the files that share their
    options are loaded first.
    """
    read = source.read()
    refuse_implausible(read, cure)
    session = opened()
    session.execute("commit; begin")
    try:
        for each in alike if _order(read)[0] else ():
            other = replace(each, options=source.options)
            _store(session, other, other.read(), _key(other))
        loaded = _store(session, source, read, _key(source))
        doubts = "from core.load_doubts where load_id = ? and doubt = 'unlike_units'"
        if cure.is_guess and session.rows(doubts, [loaded.load_id]):
            raise Implausible("Its measures are in unlike units.")
        return summary.in_brief(loaded.description)
    finally:
        session.execute("rollback; begin")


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
    load_id = _next_id(session)
    session.execute(
        """
        create or replace temp table arrived as
        select segment_id, measure, origin, age_months, value from core.cells limit 0
        """
    )
    facts, notes = [f"dataset: {read.dataset} ({read.kind})"], list(read.notes)
    remarks = summary.Remarks(list(read.warnings), facts, notes)
    for listing in read.listings:
        store_listing(session, load_id, read.dataset, listing, source.options, remarks)
    if read.cells is not None:
        stage_cells(session, load_id, read, read.cells, source.options, notes)
    store_cell_parts(session, load_id, read, remarks)
    store_currencies(session, load_id, read, source.options, source.name, remarks)
    changed, replaced = store_cells(session, load_id)
    valued_to = read.statement_date or _latest_date(session, load_id)
    session.execute(
        """
        insert into core.loads
        values ($id, $now, $source, $sha256, $options, $kind, $dataset, $valued_to)
        """,
        key
        | {"id": load_id, "now": utc_now(), "kind": read.kind, "dataset": read.dataset}
        | {"valued_to": valued_to},
    )
    if read.ledger is not None:
        store_ledger(session, load_id, read.ledger, remarks)
        return Loaded(source.name, load_id, description=remarks.lines)
    restated = _restated(session, load_id) if replaced else 0
    new = changed - restated
    shrinkage.record_falls_in_paid(session, load_id)
    remarks.warnings[:0] = shrinkage.warnings_of(session, load_id)
    remarks.warnings += record_doubts(session, load_id, read.policy_header)
    if read.listings and restated:
        was_added = source.options.overlap == "add"
        remarks.warnings += shrinkage.moved_valuations(session, load_id, was_added=was_added)
    totals = summary.control_totals(session, valued_to)
    facts += [*summary.extent(session), *[f"valuation date: {valued_to}"] * bool(valued_to)]
    facts += summary.told(totals)
    if new or restated or read.cells is not None:
        see = " (see mart.restatements)" * bool(restated)
        facts.append(f"cells: {new:,} new, {restated:,} restated{see}")
    if restated > 3 and restated * 2 > session.scalar("select count(*) from arrived"):
        notes.append(
            "Most cells replace stored ones. If this is another book, `reserving unload` it, and "
            "load it with a --line of its own."
        )
    return Loaded(source.name, load_id, new, restated, remarks.lines, summary.by_measure(totals))


def _restated(session: Session, load_id: int) -> int:
    restatements = sql_file("views", "restatements").text
    return int(
        session.scalar(f"select count(*) from ({restatements}) where load_id = ?", [load_id])
    )


def _latest_date(session: Session, load_id: int) -> date | None:
    latest: date | None = session.scalar(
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
    return latest


def _refuse_rivals(session: Session, first_id: int) -> None:
    rivals = session.rows(
        """
        select min(source), max(source), measure, origin, age_months, company, line
        from core.cells join core.loads using (load_id) join core.segments using (segment_id)
        where load_id >= ? and (select count(*) from core.loads where load_id >= ?) > 1
        group by segments.segment_id, company, line, measure, origin, age_months, valued_to
        having count(*) > 1
            -- Premium earned to date grows from each quarter's file to the next.
            and not (
                age_months = 0 and list(value order by load_id) = list_sort(list(value))
                and origin + interval 1 year
                    >= (select max(origin) from core.cells where segment_id = segments.segment_id)
            )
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
