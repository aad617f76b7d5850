from collections import defaultdict
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from flows import ReservingError
from warehouse.periods import month_number, month_start, valuation_date

SNAPSHOTS = """Claim No,Date of Loss,As Of,Paid,Outstanding,Status,Policy Limit
A,2020-03-01,2020-12-31,10,90,Open,500
A,2020-03-01,2021-12-31,120,0,Closed,500
B,2020-11-20,2021-12-31,0,40,Open,unlimited
C,2021-05-05,2021-12-31,7,0,Closed,
"""
TRANSACTIONS = """claim_id,loss_date,transaction_date,type,amount
A,2020-03-01,2020-04-01,Reserve,100
A,2020-03-01,2020-06-01,Payment,10
A,2020-03-01,2020-06-01,Reserve,-10
A,2020-03-01,2021-02-01,Payment,115
A,2020-03-01,2021-02-01,Reserve,-90
A,2020-03-01,2021-03-01,Recovery,5
B,2020-11-20,2021-01-15,Reserve,40
C,2021-05-05,2021-06-06,Payment,7
"""
BALANCES = """claim_id,loss_date,transaction_date,payment,case_reserve
A,2020-03-01,2020-04-01,0,100
A,2020-03-01,2020-06-01,10,90
A,2020-03-01,2021-02-01,110,0
B,2020-11-20,2021-01-15,0,40
C,2021-05-05,2021-06-06,7,0
"""
EXPECTED = {
    "paid": [10, 120, 7],
    "reported": [100, 160, 7],
    "reported_count": [1, 2, 1],
    "closed_count": [0, 1, 1],
}


def triangles(space):
    return {m: [x for _, x in sorted(space.cells(m).items())] for m in EXPECTED}


@pytest.mark.parametrize("text", [SNAPSHOTS, TRANSACTIONS, BALANCES])
def test_a_listing_becomes_four_triangles(memory, text):
    memory.add(text)
    assert triangles(memory) == EXPECTED


@pytest.mark.parametrize(("text", "first_rows"), [(SNAPSHOTS, 1), (TRANSACTIONS, 3), (BALANCES, 2)])
@pytest.mark.parametrize("whole", [False, True])
def test_the_next_file_may_hold_only_what_is_new_or_everything(memory, text, first_rows, whole):
    header, *rows = text.splitlines(keepends=True)
    memory.add(
        header + "".join(rows[:first_rows]),
        case_reserves="change" if text == TRANSACTIONS else None,
    )
    memory.add(header + "".join(rows[0 if whole else first_rows :]), "next.csv")
    assert triangles(memory) == EXPECTED


def test_a_claim_counts_from_its_report_date_and_closes_on_its_close_date(memory):
    memory.add(
        "claim_id,loss_date,report_date,close_date,transaction_date,paid\n"
        "A,2020-03-01,2020-12-01,2022-01-05,2021-06-01,50\n",
        valuation=date(2022, 12, 31),
    )
    assert triangles(memory) == {
        "paid": [0, 50, 50],
        "reported": [],
        "reported_count": [1, 1, 1],
        "closed_count": [0, 0, 1],
    }


@pytest.mark.parametrize(
    ("options", "grain", "step", "shift"),
    [
        ({"grain": "quarter"}, 3, 3, 0),
        ({"development_grain": "quarter"}, 12, 3, 0),
        ({}, 12, 12, 0),  # the book is busy until mid-year, so the ages are 6, 18 and 30
        ({"fiscal_year_end": 6}, 12, 12, 6),
    ],
)
def test_random_transactions_match_a_loop_over_them(memory, options, grain, step, shift):
    rng, last, rows = np.random.default_rng(24), date(2022, 6, 30), []
    for claim in range(400):
        lost = date(2020, 1, 1) + timedelta(int(rng.integers(900)))
        days = [lost + timedelta(int(wait)) for wait in rng.integers(0, 500, 4)]
        rows += [(claim, lost, day, float(rng.integers(-5, 99))) for day in days if day <= last]
    memory.load(
        pl.DataFrame(rows, schema=["claim_id", "loss_date", "payment_date", "paid"], orient="row"),
        **options,
    )
    expected = defaultdict(float)
    for _, lost, day, paid in rows:
        start = month_number(lost) - (month_number(lost) - shift) % grain
        for age in range(month_number(last) - start + 1, 0, -step):
            expected[month_start(start), age] += paid * (
                day <= valuation_date(month_start(start), age)
            )
    found = memory.rows("select origin, age_months, value from core.cells where measure = 'paid'")
    assert {(origin, age): x for origin, age, x in found} == expected


def test_an_updated_list_of_losses_replaces_the_dates_it_covers(memory):
    memory.add("date,loss\n2020-01-05,10\n2020-06-01,20\n")
    memory.add("date,loss\n2020-01-05,11\n2020-06-01,20\n")
    memory.add("date,loss\n2021-02-02,30\n", "later.csv")
    assert memory.rows("select reported from core.claims_after(9) order by 1") == [
        (11,),
        (20,),
        (30,),
    ]


def test_a_listing_does_not_replace_a_loaded_triangle(memory):
    memory.add("origin,age,paid\n2020,12,9000\n", "triangle.csv")
    with pytest.raises(ReservingError, match="--fits-only"):
        memory.add(SNAPSHOTS)
    memory.add(SNAPSHOTS, fits_only=True)
    assert (memory.cells(), memory.one("select count(*) from core.claims")) == (
        {(2020, 12): 9000},
        4,
    )


def test_a_single_column_of_losses(memory):
    memory.add("Loss\n1,5\n22,75\n")
    assert memory.rows("select reported from core.claims order by 1") == [(1.5,), (22.75,)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SNAPSHOTS + "C,2021-05-05,2021-12-31,8,0,Closed,\n", "line 6.*listed twice"),
        (SNAPSHOTS.replace("2021-05-05", "2022-05-05"), "line 5.*loss after"),
        (SNAPSHOTS.replace("2021-05-05", "2021-02-30"), "line 5.*not a date"),
        (SNAPSHOTS.replace("2021-05-05", ""), "line 5.*needs a loss date"),
        (SNAPSHOTS.replace("0,40", "0,tbd"), 'line 4: "tbd" in column "Outstanding"'),
        (TRANSACTIONS.replace("Recovery", "Gift"), "line 7.*not a type"),
        ("date,loss\n01/02/2020,5\n03/04/2020,6\n", "--date-order"),
        ("date,loss\n2020-01-02,5\n2020-01-03,\n", "line 3.*needs an amount"),
    ],
)
def test_bad_listings_load_nothing(memory, text, message):
    with pytest.raises(ReservingError, match=message):
        memory.add(text)
    assert memory.one("select count(*) from core.claims") == 0


def test_a_status_that_is_not_understood_can_be_mapped(space):
    text = SNAPSHOTS.replace("Open,unl", "Maybe,unl")
    assert "--map Maybe=closed" in str(space.add(text, dry_run=True))
    space.add(text, map={"maybe": "open"})
    assert triangles(space) == EXPECTED


def test_a_type_can_be_mapped_or_skipped(memory):
    text = TRANSACTIONS.replace("Recovery", "S&S") + "C,2021-05-05,2021-06-06,Fee,99\n"
    memory.add(text, map={"S&S": "recovery", "Fee": "skip"})
    assert triangles(memory) == EXPECTED


@pytest.mark.parametrize(
    ("header", "rows", "options"),
    [
        ("occurrence_period,payment_period,payment_size", "1,1,10|1,2,5|2,2,7", {}),
        ("occurrence_period,payment_period,payment_size", "0.3,0.9,10|0.3,1.2,5|1.5,2,7", {}),
        ("accident_period,dev_lag,paid", "1,0,10|1,1,5|2,0,7", {"incremental": True}),
        ("accident_period,dev_lag,paid", "1,1,10|1,2,15|2,1,7", {"incremental": False}),
    ],
)
def test_a_listing_timed_in_period_numbers(memory, header, rows, options):
    lines = (f"{claim},{row}\n" for claim, row in zip("AAB", rows.split("|"), strict=True))
    text = f"claim_no,{header}\n{''.join(lines)}"
    with pytest.raises(ReservingError, match="--first-origin"):
        memory.add(text, **options)
    memory.add(text, first_origin="2020-07", grain="quarter", **options)
    paid = "select origin, age_months, value from core.cells where measure = 'paid' order by all"
    july, october = date(2020, 7, 1), date(2020, 10, 1)
    assert memory.rows(paid) == [(july, 3, 10), (july, 6, 15), (october, 3, 7)]
