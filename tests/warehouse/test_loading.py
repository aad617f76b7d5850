import polars as pl
import pytest

from flows import ReservingError
from warehouse.bundled import bundled_table

FIRST = "origin,age,paid\n2020,12,100\n2020,24,150\n2021,12,110\n"
DIAGONAL = "origin,age,paid\n2020,36,175\n2021,24,170\n2022,12,120\n"
WHOLE = {
    (2020, 12): 100,
    (2020, 24): 150,
    (2020, 36): 175,
    (2021, 12): 110,
    (2021, 24): 170,
    (2022, 12): 120,
}


def test_a_load_says_how_it_read_the_file(space):
    said = str(space.add(FIRST, line="auto"))
    for fact in (
        "default/auto",
        "measures: paid",
        "2 by year, 2020 to 2021",
        "12 to 24 months",
        "2021-12-31",
    ):
        assert fact in said


def test_loading_twice_changes_nothing(space):
    space.add(FIRST)
    before = space.database.read_bytes()
    assert space.add(FIRST).load_id is None
    assert space.add(FIRST, "renamed.csv").load_id is None
    assert space.database.read_bytes() == before


def test_a_file_that_is_changed_back_is_loaded_again(space):
    for text in (FIRST, FIRST.replace("150", "151"), FIRST):
        space.add(text)
    assert space.rows("select previous_value, value from mart.restatements order by load_id") == [
        (150, 151),
        (151, 150),
    ]


def test_a_new_diagonal_extends_the_triangle(space):
    space.add(FIRST)
    assert space.add(DIAGONAL, "next.csv").new_cells == 3
    assert space.cells() == WHOLE


def test_increments_accumulate_and_a_new_diagonal_continues_them(space):
    space.add("origin,age,paid\n2020,12,100\n2020,24,50\n2021,12,110\n", incremental=True)
    space.add(
        "origin,age,paid\n2020,36,25\n2021,24,60\n2022,12,120\n", "next.csv", incremental=True
    )
    assert space.cells() == WHOLE


def test_a_zero_increment_on_the_newest_diagonal_keeps_the_valuation_date(space):
    said = space.add(
        "year,12,24,36\n2020,9,5,0\n2021,7,0,\n2022,0,,\n", measure="paid", incremental=True
    )
    assert "valuation date: 2022-12-31" in str(said)
    assert space.cells()[2020, 36] == 14


@pytest.mark.parametrize(
    "text", ["2020,24,50\n2021,12,110\n", "2020,12,5\n2020,36,45\n2021,12,110\n2021,24,1\n"]
)
def test_a_missing_increment_is_not_taken_for_zero_unasked(space, text):
    with pytest.raises(
        ReservingError, match=r"line [23]: origin 2020.* has no paid increment.*--missing-as-zero"
    ):
        space.add("origin,age,paid\n" + text, incremental=True)
    space.add("origin,age,paid\n" + text, incremental=True, missing_as_zero=True)
    assert max(x for (year, _), x in space.cells().items() if year == 2020) == 50


def test_case_reserves_and_paid_give_reported(space):
    space.add("origin,age,paid,case reserve\n2020,12,100,40\n")
    assert space.cells("reported") == {(2020, 12): 140}


def test_one_bad_file_loads_nothing_from_the_command(space):
    good, bad = (
        space.write("good.csv", FIRST),
        space.write("bad.csv", "origin,age,bulk\n2020,12,5\n"),
    )
    with pytest.raises(ReservingError, match=r"bad.csv, line 2.*Load booked"):
        space.load(good, bad)
    assert space.one("select count(*) from mart.loads") == 0


def test_two_files_of_one_valuation_must_agree(space):
    with pytest.raises(ReservingError, match=r"a.csv and b.csv differ"):
        space.load(space.write("a.csv", FIRST), space.write("b.csv", FIRST.replace("150", "9999")))


def test_a_change_of_grain_is_refused(space):
    space.add(FIRST)
    with pytest.raises(ReservingError, match="quarters here, but years"):
        space.add("origin,age,paid\n2022Q1,3,5\n")


def test_a_name_in_another_letter_case_is_the_same_segment(space):
    space.add("line,origin,age,paid\nAuto,2020,12,1\nAuto,2020,24,2\nauto.,2021,12,1\n")
    space.add(DIAGONAL, "next.csv", line="AUTO")
    assert space.rows("select line from core.segments") == [("Auto",)]


def test_users_text_stays_text(space):
    name = "x'); drop table core.cells; --"
    space.add(FIRST, "it's [1].csv", dataset=name, company=name, line=name)
    space.run()
    assert space.rows("select distinct dataset, company, line from mart.reserves") == [
        (name, name, name)
    ]


@pytest.mark.parametrize(
    ("name", "line", "year"),
    [
        ("medmal_pos.csv", "medical_malpractice", 1997),
        ("medmal_pos_resaved_by_R.csv", "medical_malpractice", 1997),
        ("medmal_pos_98-07.csv", "medical_malpractice", 2007),
        ("prodliab_pos_98-07.csv", "products_liability", 2007),
    ],
)
def test_cas_files_equal_the_bundled_copy_and_stop_at_their_statement(
    space, public, name, line, year
):
    space.load(public / "schedule-p" / name)
    space.run(simulation__draws=100)
    assert space.rows(
        "select distinct dataset, line, year(valuation_date) from mart.reserve_summary"
    ) == [("cas", line, year)]
    loaded = space.query(
        "select company, line, origin_year::integer as origin_year, age_months, value from "
        "mart.triangles where measure = 'reported'"
    )
    both = loaded.join(bundled_table(), on=["company", "line", "origin_year", "age_months"])
    assert both.height == loaded.height > 1500
    assert (both["value"] == both["reported"]).all()


def test_a_cas_file_can_name_its_lines_in_a_column(space):
    frame = pl.DataFrame(
        {
            "GRCODE": 7,
            "AccidentYear": 1997,
            "DevelopmentLag": 1,
            "IncurLoss": 9,
            "CumPaidLoss": 2,
            "BulkLoss": 3,
            "LOB": ["wkcomp", "ppauto"],
        }
    )
    space.load(frame)
    assert space.rows("select line from core.segments order by 1") == [
        ("private_passenger_auto",),
        ("workers_compensation",),
    ]
    assert space.cells("reported") == {(1997, 12): 6}
    with pytest.raises(ReservingError, match="--line"):
        space.load(frame.drop("LOB"))
