"""The docs say what the product does."""

import re
import tomllib

import pytest

from docs import generate
from flows import Project
from flows.commands.start import YEAR_END_COMMANDS
from flows.settings.model import Settings
from flows.valuation.findings.kinds import Kind
from tests.support import ROOT

DOCS = ROOT / "docs"
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
}


def blocks(language):
    return [
        block
        for text in PAGES.values()
        for block in re.findall(rf"```{language}(?: append)?\n(.*?)```", text, re.DOTALL)
    ]


def test_generated_pages_are_up_to_date(empty_database):
    assert PAGES[DOCS / "data-dictionary.md"] == generate.data_dictionary(empty_database)
    assert PAGES[DOCS / "settings.md"] == generate.settings_page()
    assert PAGES[DOCS / "findings.md"] == generate.findings_page()


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows_and_carries_about_the_truth(tmp_path):
    page, folder = PAGES[DOCS / "tutorial" / "README.md"], tmp_path / "tutorial"
    assert page == generate.tutorial(folder)
    for written in ("report.html", "journal.csv", "statements/ifrs_17.xlsx", "core"):
        assert (folder / written).exists()

    closes = generate.against_truth(folder).partition_by("valuation_date")
    assert [close.height for close in closes] == [7, 7]
    for close in closes:
        assert close["carried"].sum() == pytest.approx(close["truth"].sum(), rel=0.1)

    project = Project(folder)
    assert project.query("select passed from mart.reconciliations")["passed"].sum() == 14
    for question in re.findall(r"```sql\n(.*?)```", PAGES[DOCS / "cookbook.md"], re.DOTALL)[:10]:
        assert project.query(question).height, question


def test_the_insurers_first_commands_are_those_that_the_tutorial_runs():
    for command in YEAR_END_COMMANDS:
        assert command in PAGES[DOCS / "tutorial" / "README.md"]
        assert command in PAGES[ROOT / "README.md"]


def test_every_query_runs_and_finds_something(demo, published):
    assert len(blocks("sql")) > 12
    for query in blocks("sql"):
        if re.search("roll_forward_steps|allocated_reserves", query):
            continue  # it needs an insurer's closes, on which tests/sql/test_core.py runs it
        rows = demo.query(query)
        needs_history = re.search("reserve_movements|backtest", query)
        assert (published.query(query) if needs_history else rows).drop_nulls().height, query


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (example,), names = blocks("python"), {}
    exec(example, names)
    # Mack (1993) gives the RAA triangle a chain-ladder ultimate of 213,122, and 160,987 to date.
    ladder = names["tried"].ultimates.filter(method="selected")
    assert ladder["ultimate"].sum() == pytest.approx(213_122 * 1.05, abs=1)
    (moved,) = names["comparison"].reserves.to_dicts()
    assert moved["reserve_second"] == pytest.approx(213_122 * 1.05 - 160_987, abs=1)
    assert names["project"].query("select signed_by from mart.runs order by run_id").rows() == [
        (None,),
        ("Chief actuary",),
    ]
    assert (tmp_path / "reserves.xlsx").exists()


@pytest.mark.parametrize("example", blocks("toml"))
def test_settings_examples_are_valid(example):
    assert Settings.model_validate(tomllib.loads(example)) != Settings()


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target in re.findall(r"\]\(([^)#:]+)[#)]", text):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_every_finding_of_the_registry_is_raised_somewhere():
    code = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "flows").rglob("*.py"))
    assert set(re.findall(r"\bKind\.([A-Z_]+)", code)) == {kind.name for kind in Kind}
