"""A close can be scripted. The commands' own tests cover the guards, since they share this code."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from flows import Project, ReservingError


def test_a_close_runs_on_a_thread_that_is_not_the_main_one(space):
    def close():
        wanted = 'export = { signed_only = true, core_only = true, parquet = "signed" }'
        space.write("reserving.toml", wanted)
        space.add("origin,age,paid\n2020,12,5\n2020,24,10\n2021,12,6\n")
        run = space.run()
        with pytest.raises(ReservingError, match="no run is signed"):
            space.export("journal", space.folder / "journal.csv")
        space.sign(run, "Chief actuary")
        with pytest.raises(ReservingError, match=r"input\.csv"):
            space.export("journal", space.folder / "input.csv")
        return space.compare(run, run)

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(close).result().reserves["change"].to_list() == [0]
    space.export("parquet", space.folder / "again")
    for folder in ("signed", "again"):
        views = {path.stem for path in (space.folder / folder).glob("*.parquet")}
        assert "liabilities" in views and "reserves" not in views


@pytest.mark.parametrize(
    ("call", "cure"),
    [
        (lambda project: project.export("xslx", "out.xlsx"), 'Did you mean "xlsx"'),
        (lambda project: project.export("xlsx"), "Say where"),
        (lambda project: project.export("journal", "j.csv", company="A"), "run, since"),
        (lambda project: project.sign(1, "Chief actuary"), "no warehouse"),
    ],
)
def test_a_slip_is_explained_and_leaves_no_file(tmp_path, call, cure):
    with pytest.raises(ReservingError, match=cure):
        call(Project(tmp_path))
    assert not list(tmp_path.iterdir())
