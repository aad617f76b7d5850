"""Writes the reference pages, and the tutorial's output: `uv run python -m docs.generate`."""

import shutil
import tempfile
from pathlib import Path

from docs.transcripts import replayed
from flows.settings.templates import described_settings, toml_value
from warehouse.publishing.mart import mart_views
from warehouse.reader import reading
from warehouse.writer import writing

NOTICE = "<!-- Written by docs/generate.py; a test fails if this page is out of date. -->"
DICTIONARY = """# Data dictionary

`mart` shows the latest successful run. `history` has the same views for all runs, with `run_id` in
front; `runs`, `loads` and `restatements` belong to no run and are in `mart` only. Amounts are in
the input's units, and probabilities and ratios are fractions. No view holds NaN or infinity: a
number that does not exist is NULL or has no row, and `data_quality` says why.

Views about segments start with these columns, which the tables below leave out:
"""
SETTINGS = """# Settings

Use a setting to change how the whole [project](glossary.md#project) is valued. To change only part
of the data, make a [selection](selections.md) instead.

Settings go in `reserving.toml`, which is optional. The part of a name before the dot is its
section. This sets `simulation.draws` and `tail.method`:

```toml
[simulation]
draws = 20000

[tail]
method = "exponential"
```

To override a setting for one command, use `--set`:

```
reserving refresh --set simulation.draws=1000
```

A misspelt name is an error. Each [run](glossary.md#run) stores all its settings in `mart.runs`.

The file can also hold lists, which have pages of their own: [`[[sources]]`](loading.md#sources),
[`[[selections]]`](selections.md), and [`[[derived]]`, `[[groups]]` and `[[ulae]]`](structure.md).
The [glossary](glossary.md) defines the terms in the table.

| setting | default | meaning |
| --- | --- | --- |"""


def _table(columns):
    rows = [f"| `{name}` | {kind.lower()} | {comment} |" for name, kind, comment in columns]
    return "\n".join(["| column | type | meaning |", "| --- | --- | --- |", *rows])


def data_dictionary(database):
    with reading(database) as connection:
        views = mart_views(connection)
    keys = next(view for view in views if view.name == "reserves").columns[:4]
    parts = [NOTICE, DICTIONARY, _table(keys)]
    for view in views:
        shown = view.columns[4:] if view.columns[:4] == keys else view.columns
        parts += [f"## {view.name}", view.comment, _table(shown)]
    return "\n\n".join(part.strip() for part in parts) + "\n"


def settings_page():
    rows = []
    for section, name, field in described_settings():
        default = "unset" if field.default in (None, ()) else f"`{toml_value(field.default)}`"
        rows.append(f"| `{section}{'.' * bool(section)}{name}` | {default} | {field.description} |")
    return "\n".join([NOTICE, "", SETTINGS, *rows]) + "\n"


def tutorial(folder):
    shutil.copytree(Path(__file__).parent / "tutorial", folder)
    return replayed((folder / "README.md").read_text(encoding="utf-8"), folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        with writing(empty := Path(folder) / "reserving.duckdb"):
            pass
        pages = {"data-dictionary.md": data_dictionary(empty), "settings.md": settings_page()}
        pages["tutorial/README.md"] = tutorial(Path(folder) / "tutorial")
    for page, text in pages.items():
        (Path(__file__).parent / page).write_text(text, encoding="utf-8", newline="\n")
