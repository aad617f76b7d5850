"""A segment in a notebook has the figures of a refresh with the same selections."""

import shutil
import sys
from datetime import date

import pytest
from polars.testing import assert_frame_equal

from flows import Project, ReservingError
from flows.review import snapshot
from tests.insurer import KEEP, Insurer
from tests.quarters import JUNE
from tests.support import DATA

QUICK = "simulation.draws = 200\nlognormal.forms = []\nmethods.look_back = 0\n"
VIEWS = {
    "triangles": "mart.triangles",
    "factors": "mart.development_factors",
    "ultimates": "(from mart.reserves_by_origin where average = 'selected')",
    "range": "mart.reserve_percentiles join mart.reserve_summary "
    "using (dataset, company, line, measure, method)",
}


def assert_as_refreshed(segment, refreshed):
    for name, view in VIEWS.items():
        ours = getattr(segment, name)
        sql = f"select {', '.join(ours.columns)} from {view} where line = ?"
        assert ours.height
        assert_frame_equal(ours, refreshed.query(sql, [segment.line]), check_row_order=False)


@pytest.fixture(scope="module")
def project(tmp_path_factory, empty_database):
    """Two lines of Hayne's triangles as sources, with a tail that was saved on the review page."""
    folder = tmp_path_factory.mktemp("notebook")
    shutil.copy(empty_database, folder)
    shutil.copy(DATA / "medmal.csv", folder)
    (folder / "reserving.toml").write_text(
        f"""{QUICK}
        sources = [
            {{ path = "medmal.csv", line = "east" }}, {{ path = "medmal.csv", line = "west" }}
        ]
        [[selections]]
        dataset = "default"
        company = "default"
        line = "east"
        from_date = 1992-12-31
        tail = 1.2
        factors = {{ 12 = 9.0, 24 = 3.0 }}
        """
    )
    return Project(folder)


def test_a_cut_at_mid_year_has_the_figures_of_a_refresh(memory, empty_database):
    insurer = Insurer(claims_a_year=40)
    shutil.copy(empty_database, memory.folder)
    memory.write("claims.csv", insurer.extract(JUNE, date(2000, 1, 1)))
    memory.write(
        "reserving.toml",
        f"""{QUICK}
        sources = [{{ path = "claims.csv", keep = {list(KEEP)} }}]
        derived = [{{ line = "south", claims = "home", where = {{ region = "South" }} }}]
        """,
    )
    project = Project(memory.folder)
    choices = [{"tail": 1.03, "average": "simple"}, {"origin": JUNE.year, "ultimate": 90_000}]
    choices.append({"amount_unit": 1000})  # which acts at preparation
    tried = project.segment("south", as_of=str(JUNE)).trial(*choices)
    memory.run(JUNE, simulation__draws=200, selections=[{"line": "south"} | e for e in choices])
    assert tried.valuation_date == JUNE
    assert_as_refreshed(tried, memory)
    assert_as_refreshed(project.segment("motor", as_of=JUNE), memory)


def test_a_trial_replaces_a_saved_choice_keeps_the_others_and_writes_nothing(project):
    before = {path: path.read_bytes() for path in project.folder.iterdir()}
    segment = project.segment("east")
    tried = segment.trial(tail=1.5).trial({"factors": {12: 4.0}}, tail=1.1)
    for each, expected in ((segment, [9, 3, 1.2]), (tried, [4, 3, 1.1])):
        factors = each.factors.filter(measure="paid", average="selected")["factor"]
        assert factors.gather([0, 1, -1]).to_list() == expected
    assert "default/default/east at 1992-12-31\n  trial: {'tail': 1.5}" in repr(tried)
    assert {path: path.read_bytes() for path in project.folder.iterdir()} == before


def test_the_project_is_prepared_again_only_after_a_change(project, monkeypatch):
    segment, taken, take = project.segment("east"), [], snapshot._take_snapshot
    monkeypatch.setattr(snapshot, "_take_snapshot", lambda *e: taken.append(e) or take(*e))
    project.segment("west").trial(tail=1.1)
    assert not taken
    segment.trial(amount_unit=1000)  # it acts at preparation
    project.segment("west")
    assert len(taken) == 1
    (project.folder / "medmal.csv").touch()
    project.segment("west")
    assert len(taken) == 2


@pytest.mark.parametrize(
    ("choices", "cure"),
    [
        ({}, "Give the trial a choice"),
        ({"tale": 1.1}, 'Did you mean "tail"'),
        ({"ultimate": 5}, "needs an origin"),
        ({"origin": 2020, "ultimate": 5}, "origins 1985 to 1992"),
        ({"factors": {13: 1.1}}, "ages that a factor can start from"),
        ({"line": "west", "tail": 1.1}, "is not for default/default/east"),
        ({"until_date": "1990-12-31", "tail": 1.1}, "valued at 1992-12-31"),
    ],
)
def test_a_trial_that_could_not_act_is_refused(project, choices, cure):
    with pytest.raises(ReservingError, match=cure):
        project.segment("east").trial(**choices)


def test_a_name_must_tell_one_segment(project):
    with pytest.raises(ReservingError, match=r"2 segments match.*with line="):
        project.segment()
    with pytest.raises(ReservingError, match='Did you mean "west"'):
        project.segment("wset")


def test_the_lack_of_chainladder_is_explained(project, monkeypatch):
    monkeypatch.setitem(sys.modules, "chainladder", None)
    with pytest.raises(ReservingError, match="--extra chainladder"):
        project.segment("east").to_chainladder()
