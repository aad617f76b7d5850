"""Writes the reference pages, and the tutorial's output: `uv run python -m docs.generate`."""

import shutil
import tempfile
from pathlib import Path

from docs.transcripts import replayed
from flows.settings.templates import described_settings, toml_value
from flows.valuation.findings.kinds import Kind, Topic
from warehouse.publishing.mart import mart_views
from warehouse.reader import reading
from warehouse.sql_files import sql_files
from warehouse.writer import writing

NOTICE = "<!-- Written by docs/generate.py; a test fails if this page is out of date. -->"
DICTIONARY = """# Data dictionary

`mart` shows the latest successful run. `history` has the same views for all runs, with `run_id` in
front; `runs`, `loads`, `restatements` and `liability_history` belong to no run and are in `mart`
only. Amounts are in the input's units unless a view says otherwise, and probabilities and ratios
are fractions. No view holds NaN or infinity: a number that does not exist is NULL or has no row,
and `data_quality` says why.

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
[`[[selections]]`](selections.md), [`[[derived]]`, `[[groups]]` and `[[ulae]]`](structure.md),
[`[[treaties]]`](reinsurance.md), [`[[carried]]` and `[[allocations]]`](booking.md), and
[`[[acknowledged]]`](findings.md#acknowledging-a-warning). The [glossary](glossary.md) defines the
terms in the table.

| setting | default | meaning |
| --- | --- | --- |"""
FINDINGS = """# Findings

Read `mart.data_quality` before you rely on a run. It has a row for each fault in the data, each
assumption or fallback, and each result that is missing. One bad segment never fails a run.

```sql
select line, check_name, amount, message from mart.data_quality where severity = 'warning'
```

A `warning` needs a look, and an `info` is for the record. An `error` is a blocking check or a fault
in the product. `amount` is the money that a finding puts in doubt, where that can be said. A
refresh prints the five largest warnings.

One cause gives one warning. Its repeats for other measures and methods, and its consequences, are
kept as `info`, and their `follows_from` names the cause. Findings about a Pareto fit are
`info` too, unless you set that fit or something relies on it.

## Acknowledging a warning

Once you have looked into a warning, record that in `reserving.toml`, so that new ones stand out:

```toml
[[acknowledged]]
finding = "ultimate_below_reported"
line = "auto"
reason = "Salvage is expected."
```

`finding` is a `check_name`. `dataset`, `company` and `line` narrow the entry. The finding becomes
`info`, and the column `acknowledged` holds your reason.

It is a warning again once its amount has grown by a quarter. Growth is measured from the first
refresh that had that reason, or from the entry's `amount` if you give one. A finding with no amount
stays quiet. An `error` cannot be acknowledged.

## Checks on the data

These run before any method. If you name one in `checks.blocking`, its findings stop the refresh.
Nothing is then published, the run is recorded as failed, and `history.data_quality` keeps what was
found.
"""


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


def _findings_table(rows):
    lines = [f"| `{name}` | {severity} | {meaning} |" for name, severity, meaning in rows]
    return "\n".join(["| `check_name` | severity | meaning |", "| --- | --- | --- |", *lines])


def findings_page():
    checks = [
        (each.name, each.entries["@severity"], each.entries["@meaning"])
        for each in sql_files("checks")
    ]
    parts = [NOTICE, FINDINGS.strip(), _findings_table(checks)]
    for topic in Topic:
        own = [
            (kind.check_name, kind.severity, kind.meaning) for kind in Kind if kind.topic is topic
        ]
        parts += [f"## {topic.value}", _findings_table(own)]
    return "\n\n".join(parts) + "\n"


def tutorial(folder):
    shutil.copytree(Path(__file__).parent / "tutorial", folder)
    return replayed((folder / "README.md").read_text(encoding="utf-8"), folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        with writing(empty := Path(folder) / "reserving.duckdb"):
            pass
        pages = {"data-dictionary.md": data_dictionary(empty), "settings.md": settings_page()}
        pages["findings.md"] = findings_page()
        pages["tutorial/README.md"] = tutorial(Path(folder) / "tutorial")
    for page, text in pages.items():
        (Path(__file__).parent / page).write_text(text, encoding="utf-8", newline="\n")
