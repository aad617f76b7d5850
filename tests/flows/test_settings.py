import re
import shutil

import pytest

from flows import ReservingError
from flows.settings.file import parse_overrides, read_settings
from flows.settings.model import Settings
from flows.settings.templates import TEMPLATES, create_project, settings_template
from tests.support import DATA


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[simulaton]\ndraws = 500",
            'reserving.toml: "simulaton" is not a setting. Did you mean "simulation"',
        ),
        (
            "[simulation]\ndrwas = 500",
            'reserving.toml, simulation: "drwas" .* Did you mean "draws"',
        ),
        ('[[sources]]\npath = "a.csv"\nmesure = "paid"', 'sources 1: .*Did you mean "measure"'),
        ("[simulation]\ndraws = 5", "simulation.draws: .*100"),
        ('[tail]\nmethod = "fixed"', "needs tail.factor"),
        ('[factors]\naverage = "mean"', "use volume, simple"),
        ('[pareto]\nbenchmark = "physician"', 'Did you mean "physicians"'),
        ("[tail]\nmethod = booked", "line 2"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, text, message):
    (tmp_path / "reserving.toml").write_text(text)
    with pytest.raises(ReservingError, match=message):
        read_settings(tmp_path)


def test_overrides_win_over_a_file_saved_by_notepad(tmp_path):
    (tmp_path / "reserving.toml").write_bytes(
        "[simulation]\r\ndraws = 500\r\nseed = 4\r\n".encode("utf-16")
    )
    given = read_settings(
        tmp_path, parse_overrides(["simulation.draws=1_000", "tail.method=booked"])
    )
    assert (given.simulation.draws, given.simulation.seed, given.tail.method) == (1000, 4, "booked")
    with pytest.raises(ReservingError, match=r'--set, tail: .*Did you mean "method"'):
        read_settings(tmp_path, parse_overrides(["tail.metod=booked"]))


def test_every_commented_setting_in_the_template_is_valid_and_survives_storage(tmp_path):
    (tmp_path / "reserving.toml").write_text(
        re.sub(r"(?m)^# (?!rate = )(?=\w+ = |\[\[)", "", settings_template())  # or a curve
    )
    given = read_settings(tmp_path)
    assert (len(given.selections), given.pareto.layers[0].limit) == (2, 400_000)
    assert Settings.model_validate_json(given.stored()).stored() == given.stored()


def test_a_new_project_loads_its_sources_when_they_are_new_or_changed(space):
    create_project(space.folder)
    for name in TEMPLATES:
        shutil.copy(space.folder / "templates" / name, space.folder / "data")
    space.run()
    space.run()
    assert space.one("select count(*) from mart.loads") == 4
    space.write("data/long.csv", TEMPLATES["long.csv"].replace("510", "520"))
    space.run()
    assert space.rows("select source from mart.loads where load_id > 4") == [("data/long.csv",)]
    with pytest.raises(ReservingError, match="exists already"):
        create_project(space.folder)


def test_a_source_takes_the_options_of_load(space):
    space.run(sources=[{"path": str(DATA / "ra[a].csv"), "measure": "reported", "company": 7}])
    assert space.rows("select distinct company, measure from mart.triangles") == [("7", "reported")]
    with pytest.raises(ReservingError, match="there is no file"):
        space.run(sources=[{"path": "gone.csv"}])
