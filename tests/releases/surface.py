"""Lists the public surface of whichever release is imported, a line for each name.

A line holds what a caller relies on: an option's choices, an argument's place, a column's type.
"""

import hashlib
import inspect
import re
import tomllib
import typing
from dataclasses import fields

import duckdb
import typer.main
from pydantic import BaseModel

import flows
from flows.cli import app
from flows.settings.model import Settings
from warehouse.loading.loads import Loaded

LOADED = ("source", "load_id", "new_cells", "restated_cells", "totals")
METHODS = (
    "__init__",
    "load",
    "unload",
    "refresh",
    "backtest",
    "query",
    "segment",
    "sign",
    "compare",
    "export",
)


def public_names(database, root):
    return {
        *_commands(typer.main.get_command(app), "reserving"),
        *_settings(Settings, "setting "),
        *_views(database),
        *_findings(root),
        *_python(),
    }


def version(root):
    return tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"][
        "version"
    ]


def migration_digests(root):
    return {
        path.name: hashlib.sha256(path.read_text(encoding="utf-8").encode()).hexdigest()
        for path in sorted((root / "sql" / "migrations").glob("*.sql"))
    }


def _commands(command, name):
    yield f"command {name}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield from (f"command {name} argument {place}" for place in range(1, len(arguments) + 1))
    yield f"command {name} needs only {[each.name for each in command.params if each.required]}"
    for option in (each for each in command.params if each not in arguments):
        for flag in (*option.opts, *option.secondary_opts):
            yield f"command {name} {flag}{'' if option.is_flag else ' VALUE'}"
            hint = typing.get_type_hints(command.callback)[option.name]
            yield from _within(hint, f"command {name} {flag}")
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _settings(model, prefix):
    for name, field in model.model_fields.items():
        yield prefix + name
        yield from _within(field.annotation, prefix + name)


def _within(annotation, name):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield from _settings(annotation, f"{name}.")
    elif typing.get_origin(annotation) is typing.Literal:
        yield from (f"{name} = {value}" for value in typing.get_args(annotation))
    else:
        for part in typing.get_args(annotation):
            yield from _within(part, name)


def _views(database):
    with duckdb.connect(database, read_only=True) as connection:
        columns = connection.execute(
            "select schema_name, table_name, column_name, data_type, column_index "
            "from duckdb_columns() where schema_name in ('mart', 'history')"
        ).fetchall()
    views = {}
    for schema, view, column, kind, _ in sorted(columns, key=lambda row: row[-1]):
        views.setdefault(f"{schema}.{view}", []).append(f"{column} {kind}")
    return (f"view {view}: {', '.join(listed)}" for view, listed in views.items())


def _findings(root):
    """This page is generated from the registry of findings, and a test holds it up to date."""
    page = (root / "docs" / "findings.md").read_text(encoding="utf-8")
    for cell in re.findall(r"^\| (`.*?) \|", page, re.MULTILINE):
        yield from (f"finding {n}" for n in re.findall(r"`(\w+)`", cell) if n != "check_name")


def _python():
    yield from (f"python flows.{name}" for name in flows.__all__)
    yield from (f"python load().{each.name}" for each in fields(Loaded) if each.name in LOADED)
    for method in METHODS:
        if hasattr(flows.Project, method):
            yield from _signature(f"Project.{method}", getattr(flows.Project, method))
    if hasattr(flows.Project, "segment"):  # the first releases had none of these
        yield from _notebook()


def _notebook():
    from flows.comparison import Comparison
    from flows.exports import EXPORTS
    from flows.notebook import frames
    from flows.notebook.segment import ValuedSegment

    for call, kind in (("segment", ValuedSegment), ("compare", Comparison)):
        names = (each.name for each in fields(kind) if each.name != "labels")
        yield from (f"python {call}().{name}" for name in names if not name.startswith("_"))
    for method in ("trial", "to_chainladder"):
        yield from _signature(f"segment().{method}", getattr(ValuedSegment, method))
    for frame, columns in frames.COLUMNS.items():
        yield from (f"python segment().{frame} {name} {kind}" for name, kind in columns.items())
    for kind, function in EXPORTS.items():
        options = inspect.getfullargspec(function).kwonlyargs
        yield from (f"python Project.export {kind} {option}" for option in options)


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    needed = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"python {name} needs only {needed}"
    for place, each in enumerate(parameters):
        where = f" at {place}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
        default = "" if each.default is each.empty else f" = {each.default!r}"
        if each.name != "progress":
            yield f"python {name} {each.kind.description} {each.name}{default}{where}"
