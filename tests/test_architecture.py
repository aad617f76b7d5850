"""Imports point one way. Those inside functions count too."""

import ast
from collections import Counter
from graphlib import TopologicalSorter

import pytest

from flows.settings.registry import DISTRIBUTION_METHODS, PROJECTION_METHODS
from flows.settings.selections import RECORD, RULES, SCOPE, Selection
from tests.support import ROOT

FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("analytics", "flows", "warehouse")
    for path in (ROOT / package).rglob("*.py")
}
DATABASE = {"duckdb", "sqlalchemy", "psycopg", "filelock"}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield name if (name := f"{node.module}.{alias.name}") in FILES else node.module


IMPORTS = {module: set(imports_of(path)) for module, path in FILES.items()}


def inside(module, package):
    return f"{module}.".startswith(f"{package}.")


def reached_from(package):
    reached, waiting = set(), [module for module in FILES if inside(module, package)]
    assert waiting, package
    while waiting:
        new = IMPORTS.get(waiting.pop(), set()) - reached
        reached |= new
        waiting += new
    return reached


@pytest.mark.parametrize(
    ("package", "barred"),
    [
        ("analytics", {"warehouse", "flows", "prefect", "polars", "pathlib", *DATABASE}),
        ("warehouse", {"analytics", "flows", "prefect"}),
        ("warehouse.records", DATABASE),
        ("flows.settings", {"flows.valuation", "flows.steps", "prefect", *DATABASE}),
        ("flows.valuation", {"flows.steps", "flows.runner", "prefect", *DATABASE}),
        ("flows.steps", {"flows.pipelines", "prefect"}),
        ("flows.pipelines", {"flows.project", "prefect"}),
        ("flows.orchestration", {"flows.project", "flows.commands"}),
    ],
)
def test_a_package_cannot_reach_what_it_is_barred_from(package, barred):
    assert not {name for name in reached_from(package) for each in barred if inside(name, each)}


def test_no_import_leads_back_to_where_it_started():
    order = list(TopologicalSorter(IMPORTS).static_order())  # a cycle raises, and is named
    assert order.index("flows.pipelines") < order.index("flows.project") < order.index("flows.cli")


def test_no_private_module_of_a_library_is_imported():
    names = {name for imported in IMPORTS.values() for name in imported}
    assert not {name for name in names if "._" in name}


def test_chainladder_is_imported_only_to_make_one_of_its_triangles():
    importers = [module for module, names in IMPORTS.items() if "chainladder" in names]
    assert importers == ["flows.notebook.to_chainladder"]
    assert "\nimport chainladder" not in FILES[importers[0]].read_text(encoding="utf-8")


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in FILES.values()
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_only_the_rows_layer_of_the_valuation_makes_rows():
    makers = {
        module
        for module, path in FILES.items()
        if inside(module, "flows") and "out.add(" in path.read_text(encoding="utf-8")
    }
    assert makers and all(inside(module, "flows.valuation.rows") for module in makers)


@pytest.mark.parametrize(
    ("folder", "registry"),
    [("projections", PROJECTION_METHODS), ("distributions", DISTRIBUTION_METHODS)],
)
def test_the_registry_and_the_methods_modules_agree(folder, registry):
    package = f"flows.valuation.{folder}.methods"
    declared = {f"{package}.{each.module or each.name}" for each in registry.values()}
    assert declared == {module for module in FILES if inside(module, package)} - {package}


def test_every_choice_of_a_selection_carries_its_rules():
    assert set(RULES) == set(Selection.model_fields) - {*SCOPE, *RECORD}
