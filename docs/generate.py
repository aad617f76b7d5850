"""Writes the reference pages, and the tutorial's output: `uv run python -m docs.generate`."""

import re
import tempfile
from pathlib import Path

import polars as pl

from docs.transcripts import replayed
from flows import Project
from flows.settings.templates import described_settings, toml_value
from flows.valuation.findings.kinds import Kind, Topic
from warehouse.publishing.mart import mart_views
from warehouse.reader import reading
from warehouse.sql_files import sql_files
from warehouse.writer import writing

NOTICE = "<!-- Written by docs/generate.py; a test fails if this page is out of date. -->"
DICTIONARY = """# Data dictionary

Start with the core. Its views hold what a company books, in single units of its reporting currency,
and each has the columns `valuation_date`, `currency` and `amount_unit`. You can sum them with no
filter, except those named `history` or `percentile`, and the column `amount_for_ranking`. The
[cookbook](cookbook.md#ten-questions-from-the-core) shows them at work.

{diagram}

The other views are the methods' workings. Filter those to one `method`, `measure` and `average`,
and to the segments that are `in_total`, before you sum. Their amounts are in the segment's own
units unless a view says otherwise. Join `segments` on `segment_id` for those units and the date.

{contents}

`mart` shows the latest successful run. `history` has the same views for all runs, with `run_id` in
front. These span runs, and are in `mart` only: {runless}.

Probabilities and ratios are fractions. No view holds NaN or infinity. A number that does not exist
is NULL or has no row, and `data_quality` says why.

Views about segments have these columns, which the tables below leave out:
"""
TOPICS = {
    "core": "The core",
    "booking": "Booking",
    "reinsurance": "Reinsurance",
    "movement": "Movement since the last valuation",
    "development": "Triangles and factors",
    "estimates": "Point estimates",
    "ranges": "Ranges",
    "finance": "Payments, discounting and margins",
    "structure": "Derived segments and groups",
    "large_claims": "Large claims",
    "industry": "The industry",
    "backtest": "The back-test",
    "records": "Runs, loads and data quality",
}
TRUTH_HEADER = "| line | carried in December | truth | carried in March | truth |"
SEGMENT_COLUMNS = ("dataset", "company", "company_name", "line", "segment_id")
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
assumption or fallback, and each result that is missing. One bad segment never fails a run. For a
BI tool, the core has them as `mart.findings`.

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


def _diagram(core):
    """Draw each view with its grain, and its join to the dimension."""
    lines = ["```mermaid", "erDiagram"]
    for view in core:
        kinds = {name: kind.lower() for name, kind, _ in view.columns}
        kinds["dimensions"], grain = "varchar", view.grain + ["dimensions"] * view.has_dimensions
        lines += [
            f"    {view.name} {{",
            *(f"        {kinds[e]} {e} PK" for e in grain),
            "    }",
        ]
        if view.name != "segments" and "segment_id" in kinds:
            lines.append(f"    segments ||--o{{ {view.name} : segment_id")
    return "\n".join([*lines, "```"])


def data_dictionary(database):
    with reading(database) as connection:
        views = mart_views(connection)
    views.sort(key=lambda view: view.name != "segments")
    topics = {title: [e for e in views if e.topic == topic] for topic, title in TOPICS.items()}
    contents = [
        f"| {title} | {', '.join(f'[{view.name}](#{view.name})' for view in own)} |"
        for title, own in topics.items()
    ]
    opening = DICTIONARY.format(
        diagram=_diagram([view for view in views if view.is_core]),
        contents="\n".join(["| topic | views |", "| --- | --- |", *contents]),
        runless=", ".join(f"`{e.name}`" for e in views if e.file.entries.get("@run") == "none"),
    )
    common = next(view for view in views if view.name == "reserves").columns
    common = [column for column in common if column[0] in SEGMENT_COLUMNS]
    parts = [NOTICE, opening, _table(common)]
    for title, own in topics.items():
        parts.append(f"## {title}")
        for view in own:
            is_of_segment = "segment_id" in view.column_names and view.name != "segments"
            shown = [each for each in view.columns if not (is_of_segment and each in common)]
            grain = ", ".join(f"`{name}`" for name in view.grain)
            grain += " and the dimensions" * view.has_dimensions
            parts += [f"### {view.name}", view.comment, f"Grain: {grain}.", _table(shown)]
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


def against_truth(folder):
    """Return the synthetic insurer's carried and truly unpaid dollars, by line and close."""
    carried = Project(folder).query(
        "select valuation_date, whole_line as line, sum(carried_reserve) as carried "
        "from mart.liability_history group by all"
    )
    rates = pl.read_csv(folder / "exchange_rates.csv", try_parse_dates=True)
    truth = (
        pl.read_csv(folder / "truth.csv", try_parse_dates=True)
        .join(rates.rename({"date": "valuation_date"}), ["valuation_date", "currency"], how="left")
        .select("valuation_date", "line", truth=pl.col("unpaid") * pl.col("rate").fill_null(1))
    )
    return carried.join(truth, ["valuation_date", "line"]).sort("valuation_date", "line")


def _truth_table(folder):
    by_line = against_truth(folder)
    totals = by_line.group_by("valuation_date", maintain_order=True).agg(pl.sum("carried", "truth"))
    rows = [TRUTH_HEADER, "| --- | ---: | ---: | ---: | ---: |"]
    for name, closes in [*by_line.group_by("line", maintain_order=True), (("total",), totals)]:
        amounts = [each for close in closes.select("carried", "truth").rows() for each in close]
        rows.append(f"| {name[0]} | {' | '.join(f'{each / 1e6:.1f}' for each in amounts)} |")
    return "\n".join(rows) + "\n"


def tutorial(folder):
    """Work through the tutorial in a new folder, and return its page with today's figures."""
    folder.mkdir()
    page = replayed((Path(__file__).parent / "tutorial" / "README.md").read_text("utf-8"), folder)
    return re.sub(rf"{re.escape(TRUTH_HEADER)}\n(\|.*\n)*", _truth_table(folder), page)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        with writing(empty := Path(folder) / "reserving.duckdb"):
            pass
        pages = {"data-dictionary.md": data_dictionary(empty), "settings.md": settings_page()}
        pages["findings.md"] = findings_page()
        pages["tutorial/README.md"] = tutorial(Path(folder) / "tutorial")
    for page, text in pages.items():
        (Path(__file__).parent / page).write_text(text, encoding="utf-8", newline="\n")
