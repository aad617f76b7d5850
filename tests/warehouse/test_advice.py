"""Each awkward file loads unaided, or by the options that its refusal gives, pasted as they are."""

import re
import shlex
import tomllib
import tracemalloc
from datetime import date

import pytest
from typer.testing import CliRunner

from flows import ReservingError
from flows.cli import app
from tests.support import DATA, triangle
from warehouse.reading.advice import as_flags, as_toml

FILES = DATA / "files"
LAST_YEAR = date.today().year - 1
THREE = [[500, 900, 1100], [550, 1000], [600]]
FOUR = [[500, 900, 1100, 1200], [550, 1000, 1230], [600, 1080], [640]]


def cells(first_year, rows):
    return {
        (first_year + at, 12 * lag): x
        for at, row in enumerate(rows)
        for lag, x in enumerate(row, 1)
    }


def pasted(message):
    """The first offer of each refusal in the message."""
    offers = re.findall(
        r"Give ((?:--[a-z-]+(?: (?:\"[^\"]*\"|(?!if |to |for |\(|--)\S+))? ?)+)", message
    )
    return [word for offer in offers for word in shlex.split(offer)]


def follow(space, path, *options):
    """Load by the real command. Returns the options that were advised."""

    def attempt(*more):
        arguments = ["load", str(path), "--project", str(space.folder), *options, *more]
        return CliRunner().invoke(app, arguments).exception

    if (refusal := attempt()) is None:
        return []
    assert isinstance(refusal, ReservingError) and path.name in str(refusal)
    advice = pasted(str(refusal))
    assert advice and attempt(*advice) is None, refusal
    return [word for word in advice if word.startswith("--")]


CASES = {
    "projection_block.csv": ([], {"paid": cells(2020, FOUR)}),
    "triangle_with_row_id.csv": ([], {"paid": cells(2021, [[400, 700, 850], [450, 790], [480]])}),
    "increments_paid.csv": (
        ["--incremental"],
        {
            "paid": cells(
                2019,
                [
                    [300, 820, 1430, 1670, 1760],
                    [320, 880, 1520, 1730],
                    [310, 900, 1560],
                    [350, 950],
                    [370],
                ],
            )
        },
    ),
    "loss_ratios.csv": ([], {"paid": cells(2021, [[100, 420, 550], [132, 495], [132]])}),
    "reported_is_a_count.csv": (
        [],
        {
            "reported": cells(2021, [[98000, 121000, 126000], [104000, 131000], [111000]]),
            "reported_count": cells(2021, [[52, 61, 62], [55, 66], [58]]),
        },
    ),
    "open_count_only.csv": (
        [],
        {"reported": cells(2021, [[900, 1000, 1050], [980, 1100], [1010]]), "closed_count": {}},
    ),
    "unknown_status.csv": ([], {"reported": {(2023, 12): 6000}, "closed_count": {}}),
    "factor_block_paid.csv": ([], {"paid": cells(2021, THREE)}),
    "numbered_origins_paid.csv": (["--first-origin"], {"paid": cells(LAST_YEAR - 3, FOUR)}),
    "bare_matrix_paid.csv": (["--first-origin"], {"paid": cells(LAST_YEAR - 3, FOUR)}),
    "worded_ages_paid.csv": ([], {"paid": cells(2021, THREE)}),
    "transposed_paid.csv": ([], {"paid": cells(2021, THREE)}),
    "side_by_side.csv": (
        [],
        {
            "paid": cells(2021, THREE),
            "reported": cells(2021, [[950, 1150, 1200], [1010, 1260], [1100]]),
        },
    ),
    "two_row_header.csv": (
        ["--valuation"],
        {
            "paid": {(2021, 36): 4600, (2022, 24): 3400, (2023, 12): 1500},
            "reported": {(2021, 36): 5700, (2022, 24): 5600, (2023, 12): 5000},
            "premium": {(2021, 36): 9000, (2022, 24): 9400, (2023, 12): 9900},
        },
    ),
    "doubled_tab.txt": ([], {"paid": cells(2021, [[500, 900], [550]])}),
}


@pytest.mark.parametrize("name", CASES)
def test_a_case_gives_the_right_cells_within_two_tries(space, name):
    advised, expected = CASES[name]
    assert follow(space, FILES / name) == advised
    assert {measure: space.cells(measure) for measure in expected} == expected


def stored_totals(space):
    """Add up each origin's latest stored value, or else the claims of a list."""
    latest = (
        "select measure, round(sum(value), 2) from (select measure, arg_max(value, age_months) as "
        "value from core.cells group by segment_id, measure, origin) group by all"
    )
    listed = "select 'losses', round(sum(coalesce(reported, paid)), 2) from core.claims"
    return dict(space.rows(latest) or space.rows(listed))


TOTALS = {  # worked out from each file by hand
    "empty_corner.csv": ([], {"reported": 798_541}),
    "hump_paid.csv": (["--incremental"], {"paid": 11_115}),
    "loss_and_paid.csv": (["--column"], {"losses": 385_367}),
    "two_lines.xlsx": ([], {"paid": 8400, "reported": 10_080}),
    "exposure_beside.xlsx": (["--first-origin", "--measure"], {"paid": 43_989, "exposure": 2695}),
    "side_by_side.xlsx": (["--first-origin"], {"paid": 14_961, "reported": 19_646}),
    "policy_numbers.csv": (["--kind", "--column"], {"losses": 660_313.95}),
    "field_value.csv": ([], {"paid": 13_207, "reported": 18_845, "premium": 32_000}),
    "long_as_range.xlsx": (["--column"] * 3, {"paid": 11_243}),
    "loss_run.csv": ([], {"paid": 121_859.74, "reported_count": 30}),
    "ratios_spacer.xlsx": ([], {"reported": 3339.69}),
    "double_tabs.txt": ([], {"paid": 18_566}),
}


@pytest.mark.parametrize("name", TOTALS)
def test_a_case_gives_the_right_totals_within_two_tries(space, name):
    advised, expected = TOTALS[name]
    assert follow(space, FILES / name) == advised
    assert expected.items() <= stored_totals(space).items()
    if name == "two_lines.xlsx":
        assert space.rows("select line from core.segments order by 1") == [
            ("eu_motor",),
            ("wc_runoff",),
        ]


def test_an_offer_shows_the_total_that_it_would_load_and_stores_nothing(space):
    with pytest.raises(ReservingError, match=r"Give --incremental .*paid 11,115\.\nOr give"):
        space.load(FILES / "hump_paid.csv")
    assert space.rows("from core.loads") == []


@pytest.mark.parametrize(
    ("text", "seen"),
    [
        ("year,12,24\n2021,500,tbd\n2022,550,\n", 'With --measure paid it would stop.*"tbd"'),
        (
            "Town,Policy\n" + "".join(f"Alton,{310_000 + 9 * n}\n" for n in range(12)),
            "Town, Policy",
        ),
        ("Term,Euro\n" + "".join(f"{n},0.02{n}\n" for n in range(1, 10)), "Term, Euro"),
    ],
)
def test_nothing_is_offered_if_nothing_works(memory, text, seen):
    with pytest.raises(ReservingError, match=seen) as refusal:
        memory.add(text)
    assert pasted(str(refusal.value)) == []


def test_an_offered_first_origin_never_cuts_cells_off(space):
    text = "origin,12,24,36,48,60\n1,10,20,30,40,50\n2,11,21,31,41,\n"
    follow(space, space.write("paid.csv", text))
    assert stored_totals(space) == {"paid": 91}


def test_valuations_that_name_their_periods_starts(space):
    follow(space, FILES / "period_start_labels.csv")
    oldest = "select age_months, value from core.cells where origin = '2022-01-01' order by 1"
    assert space.rows(oldest) == [(6, 100), (12, 180), (18, 220), (24, 235)]


@pytest.mark.parametrize(
    ("name", "count", "total"),
    [("large_losses.txt", 5, 11_980_000), ("one_column_losses.xlsx", 4, 536_700.75)],
)
def test_lists_of_losses(space, name, count, total):
    assert follow(space, FILES / name) == []
    assert space.rows("select count(*), sum(reported) from core.claims") == [(count, total)]


def test_formulas_that_were_never_calculated_are_refused(memory):
    with pytest.raises(ReservingError, match=r'row 2: "=18834\*1".*recalculate and save'):
        memory.load(FILES / "uncalculated_formulas.xlsx")


def test_formatting_far_from_the_data_costs_nothing(memory):
    tracemalloc.start()
    memory.load(FILES / "wide_formatting.xlsx")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    raa = [[x for x in row if x == x] for row in triangle("raa")[0]]
    assert memory.cells() == cells(1981, raa)


WIDE = "2021,500,900,1100\n2022,550,1000,\n2023,600,,\n"
LONG = [(year, age, x) for (year, age), x in cells(2021, THREE).items()]


def long(header, row):
    return "\n".join(
        [header, *(row.format(*cell, twice=2 * cell[2], half=cell[2] / 2) for cell in LONG), ""]
    )


@pytest.mark.parametrize(
    ("text", "advised"),
    [
        (long("Jahr,Alter,Zahlung", "{},{},{}"), ["--column"] * 3),
        (long("", "{},{},{}").lstrip(), ["--column"] * 3),
        (long("origin,age,paid,paid", "{},{},{},{twice}"), ["--column"]),
        (long("origin,age,paid,premium", "{},{},{},tbd"), ["--ignore"]),
        (long("origin,age,measure,value", "{},{},Zahlung,{}"), ["--map"]),
        (
            long("origin,age,type,value", "{0},{1},Net paid,{2}\n{0},{1},Gross paid,{twice}"),
            ["--map"],
        ),
        (
            long("origin,age,paid", "{0},{1},{half}\n{0},{1},{half}")
            .replace("250.0", "100", 1)
            .replace("250.0", "400"),
            ["--add-rows"],
        ),
        (long("origin,age,paid,claim number", "{0},{1},{2},9{2}"), ["--ignore"]),
        (WIDE, ["--range", "--measure"]),
        (
            "year,12,24,36\n" + WIDE + "\nyear,12,24,36\n2021,7,8,90\n2022,7,8,\n2023,9,,\n",
            ["--measure", "--range"],
        ),
        (
            "Paid,12,24,36\n2021,500,900,1100\n2022,550,1000,1222\n2023,600,1086,1327\n",
            ["--valuation"],
        ),
        (
            (
                "Paid as at 31 December 2023\nyear,12,24,36,48\n2021,500,900,1100,1150\n"
                "2022,550,1000,1222\n2023,600,1086\n"
            ),
            ["--valuation"],
        ),
        ("Paid,2021,2022,2023\n2021,500,,\n2022,900,550,\n2023,1100,1000,600\n", ["--transposed"]),
    ],
)
def test_other_refusals_are_cured_by_their_own_advice(space, text, advised):
    assert follow(space, space.write("input.csv", text)) == advised
    assert space.cells() == cells(2021, THREE)


def test_payments_with_no_claim_ids_are_added_up(space):
    text = (
        "loss date,payment date,paid\n2021-03-04,2021-05-06,10\n2021-07-14,2021-09-09,5\n"
        "2021-03-04,2022-12-19,7\n2022-02-02,2022-12-19,3\n"
    )
    follow(space, space.write("input.csv", text))
    assert space.cells() == cells(2021, [[15, 22], [3]])


def test_a_source_is_advised_in_its_own_words(memory):
    source = f"[[sources]]\npath = '{FILES / 'numbered_origins_paid.csv'}'\n"
    memory.write("reserving.toml", source)
    with pytest.raises(ReservingError, match=r'first_origin = "\d{4}"'):
        memory.run()
    memory.write("reserving.toml", source + "first_origin = 2020\n")
    memory.run()
    reserve = (
        "select reserve from mart.reserves where method = 'chain_ladder' and average = 'volume'"
    )
    assert memory.one(reserve) == pytest.approx(1383, abs=0.5)


def test_advice_keeps_awkward_text_as_text():
    options = {"sheet": 'It\'s "$5"', "map": {"a b": "paid"}, "ignore": ("x", "y z")}
    assert shlex.split(as_flags(options)) == [
        *("--sheet", 'It\'s "$5"', "--map", "a b=paid", "--ignore", "x", "--ignore", "y z")
    ]
    assert all(
        tomllib.loads(as_toml({name: value}))[name] == (list(value) if name == "ignore" else value)
        for name, value in options.items()
    )


def test_the_date_offered_for_a_lone_diagonal_has_passed(memory):
    year = date.today().year
    with pytest.raises(ReservingError, match="--valuation") as refusal:
        memory.add(f"accident_year,paid,incurred\n{year - 1},50,80\n{year},10,40\n")
    offered = re.search(r"--valuation (\S+)", str(refusal.value))[1]
    assert 0 < (date.today() - date.fromisoformat(offered)).days <= 92
