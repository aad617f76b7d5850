import ast

import pytest

from tests.support import ROOT


def imported(package):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


@pytest.mark.parametrize(
    ("package", "barred"),
    [
        (
            "analytics",
            {"warehouse", "flows", "prefect", "duckdb", "sqlalchemy", "polars", "pathlib"},
        ),
        ("warehouse", {"analytics", "flows", "prefect"}),
    ],
)
def test_imports_go_one_way(package, barred):
    assert not barred & set(imported(package))
