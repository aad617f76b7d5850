"""A refresh prints the tables that bear on the book, and no others."""

from datetime import date

import pytest

from flows.run_digest import summarise_run
from tests.insurer import Insurer
from tests.quarters import DECEMBER

QUICK = {"lognormal__forms": [], "methods__look_back": 0, "simulation__draws": 300}
PIECES = [
    {"line": "events", "claims": "home", "where": {"event": "*"}, "in_total": True},
    {"line": "others", "claims": "home", "where_not": {"event": "*"}, "in_total": True},
]


@pytest.fixture
def company(space):
    extract = Insurer(claims_a_year=40).extract(DECEMBER, date.min)
    space.add(extract.replace("GBP", "EUR"), "claims.csv", keep=["Event"])
    return space


def printed_columns(space, **settings):
    """Return each heading's values, from the first table that has it."""
    columns = {}
    for names, rows in summarise_run(space.database, space.run(**QUICK, **settings)).tables:
        for name, values in zip(names, zip(*rows, strict=True), strict=True):
            columns.setdefault(name, values)
    return columns


def test_a_company_is_shown_its_pieces_and_their_total_and_no_pareto_fit(company):
    columns = printed_columns(company, derived=PIECES)
    assert set(columns["line"]) == {"motor", "events", "others"}
    assert columns["carried"] == pytest.approx((sum(columns["selected"]),), abs=1)
    assert "selected_q" not in columns


@pytest.mark.parametrize(
    "settings",
    [{"pareto__threshold": 2000}, {"selections": [{"pareto": {"threshold": 2000}}]}],
)
def test_a_pareto_fit_is_shown_once_it_is_set(company, settings):
    assert set(printed_columns(company, **settings)["threshold"]) == {2000}
