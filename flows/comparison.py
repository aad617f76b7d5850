"""What differs between two runs: their reserves, their settings and their loads."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from flows.settings.model import Settings
from flows.settings.templates import toml_value
from warehouse.publishing.mart import published, run_label, valued_run
from warehouse.sql_files import sql_file

MOST_SEGMENTS = 40


@dataclass(frozen=True)
class Comparison:
    """Holds a frame for each kind of difference. Columns end in `_first` and `_second`."""

    labels: list[str]
    reserves: pl.DataFrame  # of every segment, the greatest change first
    totals: pl.DataFrame
    settings: pl.DataFrame
    loads: pl.DataFrame

    @property
    def changed_reserves(self) -> pl.DataFrame:
        """All of a few segments; of many, those that moved."""
        if self.reserves.height <= MOST_SEGMENTS:
            return self.reserves
        range_moved = pl.col("p99_5_first").ne_missing(pl.col("p99_5_second"))
        return self.reserves.filter(pl.col("change").ne_missing(0) | range_moved)


def compare_runs(database: Path, first: int, second: int) -> Comparison:
    with published(database) as connection:

        def table(name: str) -> pl.DataFrame:
            query = sql_file("compare", name).text
            return connection.execute(query, {"first": first, "second": second}).pl()

        runs = [valued_run(connection, each) or {} for each in (first, second)]
        before, after = (dict(_choices(run)) for run in runs)
        differing = [
            (name, before.get(name, "unset"), after.get(name, "unset"))
            for name in before | after
            if before.get(name) != after.get(name)
            # A pattern that one run lacks shows as a benchmark that it lacks.
            and (not name.startswith("read_") or (name in before and name in after))
        ]
        columns = dict.fromkeys(["setting", "run_first", "run_second"], pl.String)
        settings = pl.DataFrame(differing, columns, orient="row")
        labels = [f"{run_label(run)}." for run in runs]
        return Comparison(labels, table("reserves"), table("totals"), settings, table("loads"))


def _choices(run: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Selections go by their scope, so that a new entry does not make the later ones differ."""
    settings = Settings.restored(run["settings"])
    yield "release", run["version"]
    yield "code digest", (run["code_digest"] or "not recorded")[:12]
    yield from _flat(settings.model_dump(mode="json", exclude={"selections", "sources"}), "")
    chosen: dict[str, list[str]] = {}
    for each in settings.selections:
        scope = ", ".join(f"{name} {value}" for name, value in each.scope.items()) or "all data"
        scope += f" from {each.from_date}" * bool(each.from_date)
        scope += f" until {each.until_date}" * bool(each.until_date)
        for name, value in each.choices():
            chosen.setdefault(f"{name} for {scope}", []).append(toml_value(value))
    yield from ((name, " and ".join(sorted(values))) for name, values in chosen.items())


def _flat(value: Any, name: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _flat(part, f"{name}.{key}".lstrip("."))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, entry in enumerate(value, 1):
            yield from _flat(entry, f"{name} {number}")
    elif value not in (None, []):
        yield (
            name,
            toml_value(json.loads(json.dumps(value), parse_float=lambda t: round(float(t), 6))),
        )
