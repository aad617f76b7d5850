from datetime import date

import pytest

from flows import ReservingError
from warehouse.sql_files import sql_files

HEADER = "line,origin,age,paid,reported,reported_count,closed_count,premium\n"
CLEAN = [
    "2020,12,10,20,5,2,50",
    "2020,24,15,22,6,4,50",
    "2020,36,18,22,6,5,50",
    "2021,12,11,20,5,2,50",
    "2021,24,16,21,6,3,50",
    "2022,12,12,20,5,2,50",
]


def changed(place, row=None):
    return [*CLEAN[:place], *filter(None, [row]), *CLEAN[place + 1 :]]


FAULTS = {
    "closed_exceeds_reported": changed(2, "2020,36,18,22,6,7,50"),
    "falling_paid": changed(2, "2020,36,14,22,6,5,50"),
    "history_lost": changed(5, "2022,12,1,20,5,2,50"),
    "missing_cells": changed(1),
    "missing_origins": CLEAN[:3] + CLEAN[5:],
    "negative_cells": changed(5, "2022,12,-1,20,5,2,50"),
    "no_triangle": ["2030,12,1,2,1,1,50"],
    "paid_exceeds_reported": changed(2, "2020,36,23,22,6,5,50"),
    "premium_not_positive": changed(5, "2022,12,12,20,5,2,0"),
    "stale_origins": changed(4),
    "stale_premium": [
        *CLEAN[:3],
        "2021,3,1,2,1,1,12",
        "2021,12,11,20,5,2,",
        "2021,24,16,21,6,3,",
        CLEAN[5],
    ],
    "stale_segment": [CLEAN[0], CLEAN[1], CLEAN[3]],
    "unexpired_origin": ["2021,6,1,2,1,1,50", "2021,18,2,3,1,1,50", "2022,6,1,2,1,1,50"],
    "unlike_units": [
        ",".join([*cells[:3], f"{cells[3]}000", *cells[4:]])
        for cells in (row.split(",") for row in CLEAN)
    ],
    "zero_cells": changed(5, "2022,12,0,20,5,2,50"),
}


def test_each_check_finds_its_own_fault_and_passes_clean_data(memory):
    memory.add(
        HEADER + "".join(f"history_lost,{row}\n" for row in CLEAN), "earlier.csv", ages="months"
    )
    memory.add(
        HEADER
        + "".join(
            f"{line},{row}\n" for line, rows in (FAULTS | {"clean": CLEAN}).items() for row in rows
        ),
        ages="months",
        valuation=date(2030, 12, 31),
    )
    memory.run(date(2023, 3, 31))
    checks = {check.name for check in sql_files("checks")}
    found = {
        pair
        for pair in memory.rows("select check_name, line from mart.data_quality")
        if pair[0] in checks
    }
    elsewhere = {"data_not_arrived", "policy_year_cut", "ledger_break", "ledger_not_arrived"}
    also = {("data_not_arrived", None), ("stale_segment", "unexpired_origin")}
    assert found == {(name, name) for name in checks - elsewhere} | also


def test_a_misspelt_blocking_check_is_an_error(memory):
    memory.add(HEADER + "".join(f"clean,{row}\n" for row in CLEAN))
    with pytest.raises(ReservingError, match='Did you mean "zero_cells"'):
        memory.run(checks__blocking=["zero_cell"])
