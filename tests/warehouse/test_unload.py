"""Seeing a load before it is stored, and withdrawing it afterwards."""

import pytest

from flows import ReservingError
from tests.support import reserving
from tests.warehouse.test_claims import EXPECTED, SNAPSHOTS, TRANSACTIONS, triangles
from tests.warehouse.test_loading import DIAGONAL, FIRST, WHOLE

EVERYTHING = FIRST + DIAGONAL.partition("\n")[2]


def test_a_dry_run_draws_the_corners_and_writes_nothing(space):
    space.database.unlink()
    rows = [
        f"{2010 + at},{','.join(str(1000 * lag + at) for lag in range(1, 11 - at))}"
        for at in range(10)
    ]
    path = space.write("paid.csv", "\n".join(["year,1,2,3,4,5,6,7,8,9,10", *rows, ""]))
    said = reserving("load", "paid.csv", "--dry-run", cwd=space.folder).stdout
    drawn = [line.split() for line in said.splitlines()]
    assert ["12", "24", "36", "...", "96", "108", "120"] in drawn
    assert ["2010", "1,000", "2,000", "3,000", "8,000", "9,000", "10,000"] in drawn
    assert ["2019", "1,009"] in drawn
    assert "latest diagonal: paid 55,045" in said
    assert list(space.folder.iterdir()) == [path]


def test_a_dry_run_counts_against_what_is_stored(space):
    space.add(FIRST)
    before = space.database.read_bytes()
    tried = space.add(EVERYTHING.replace("150", "151"), dry_run=True)
    assert (tried.load_id, tried.new_cells, tried.restated_cells) == (None, 3, 1)
    assert space.database.read_bytes() == before


def test_control_totals_are_cumulative_and_by_measure(space):
    assert space.add(TRANSACTIONS).totals == {
        "paid": 127,
        "reported": 167,
        "reported_count": 3,
        "closed_count": 2,
    }


def test_later_runs_do_not_see_a_withdrawn_load_and_earlier_ones_still_do(space):
    space.add(EVERYTHING)
    first = space.run()
    space.add("origin,age,paid\n2022,12,9999\n2020,48,180\n", "wrong.csv")
    space.add(FIRST, "other.csv", line="mistake")
    second = space.run()
    assert space.unload("wrong.csv", 3) == {2: "wrong.csv", 3: "other.csv"}
    third = space.run()

    def seen(run):
        cells = "select line, origin, age_months, value from history.triangles where run_id = ?"
        reserves = "select line, method, reserve from history.reserves where run_id = ?"
        return set(space.rows(cells, run)), set(space.rows(reserves, run))

    assert seen(third) == seen(first) != seen(second)
    assert 9999 in {row[-1] for row in seen(second)[0]}
    assert space.rows("select load_id from mart.loads where withdrawn_at is null") == [(1,)]
    assert space.findings("no_triangle") == space.rows("from mart.restatements") == []


def test_a_later_load_keeps_the_cells_that_it_repeated(space):
    space.add(FIRST)
    space.add(EVERYTHING, "next.csv")
    space.add(FIRST.replace("110", "110.0"), "again.csv")
    space.unload(1)
    assert space.cells() == WHOLE
    assert space.rows("from mart.restatements") == []
    space.unload(2)
    assert space.cells() == {cell: WHOLE[cell] for cell in [(2020, 12), (2020, 24), (2021, 12)]}


def test_an_unchanged_source_stays_withdrawn_until_it_changes_or_is_loaded_by_hand(space):
    space.write("reserving.toml", '[[sources]]\npath = "*.csv"\n')
    space.write("first.csv", FIRST)
    diagonal = space.write("next.csv", DIAGONAL)
    space.run()
    assert "withdrawn" in reserving("unload", 2, cwd=space.folder).stdout
    space.run()
    assert len(space.cells()) == 3
    space.load(diagonal)
    assert space.cells() == WHOLE
    space.unload("next.csv")
    space.write("next.csv", DIAGONAL.replace("120", "121"))
    space.run()
    assert space.cells()[2022, 12] == 121


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        (FIRST, DIAGONAL, {"incremental": True}),
        (FIRST, FIRST.replace("paid", "case"), {}),
        (
            "".join(TRANSACTIONS.splitlines(True)[:4]),
            "".join(TRANSACTIONS.splitlines(True)[::4]),
            {},
        ),
    ],
)
def test_a_load_that_others_were_built_on_goes_with_them(space, first, second, options):
    space.add(first)
    space.add(second, "next.csv", **options)
    with pytest.raises(ReservingError, match="`reserving unload 1 2`"):
        space.unload(1)
    space.unload(1, 2)
    assert space.cells() == {}


def test_a_listing_that_was_replaced_whole_can_be_withdrawn(space):
    space.add(SNAPSHOTS.replace("120,0", "999,0"))
    space.add(SNAPSHOTS)
    space.unload(1)
    assert triangles(space) == EXPECTED


def test_a_book_loaded_on_the_wrong_grain_can_be_put_right(space):
    space.add(TRANSACTIONS, grain="quarter")
    space.run()
    space.unload(1)
    space.add(TRANSACTIONS)
    space.run()
    assert triangles(space) == EXPECTED


@pytest.mark.parametrize(("load", "message"), [(7, r"no load 7.*2 \(b.csv\)"), (1, "already")])
def test_a_load_that_does_not_stand_is_named(space, load, message):
    space.add(FIRST)
    space.add(DIAGONAL, "b.csv")
    space.unload(1)
    with pytest.raises(ReservingError, match=message):
        space.unload(load)


def test_a_file_is_unloaded_by_the_path_that_loaded_it(space):
    path = space.write("paid.csv", "year,12,24\n2021,100,150\n2022,110,\n")
    space.load(path)
    assert space.unload(str(path.absolute())) == {1: "paid.csv"}
