"""A random triangle, written in every form, reads back as the same cells."""

import csv
import io
import tempfile
from dataclasses import dataclass
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

from warehouse.periods import month_number, month_start, origin_label, valuation_date
from warehouse.reading.options import LoadOptions
from warehouse.reading.source import Source


@dataclass
class Triangle:
    grain: int
    step: int
    cells: dict  # {(origin, age): value}


@st.composite
def triangles(draw):
    grain, step = draw(st.sampled_from([(12, 12), (12, 3), (6, 6), (3, 3), (1, 1)]))
    origins = draw(st.integers(3, 6))
    last_age = draw(st.integers(3, 8)) * grain
    end = origins * grain + draw(st.integers(0, 2)) * grain  # past the last origin: a run-off book
    cells = {}
    for place in range(origins):
        total = 10.25
        for age in range(step, min(end - place * grain, last_age) + 1, step):
            total += draw(st.sampled_from([0, 17.5, 1200, 2_345_678.25]))
            cells[month_start(2015 * 12 + place * grain), age] = (
                -total if place == 1 and age == step else total
            )
    cells[month_start(2015 * 12), step] = 0.0
    return Triangle(grain, step, cells)


ORIGINS = {
    "label": lambda origin, t: origin_label(origin, t.grain),
    "start": lambda origin, t: origin,
    "end": lambda origin, t: f"{valuation_date(origin, t.grain):%d %b %Y}",
}
DEVELOPMENTS = {
    "age_months": lambda origin, age, t: age,
    "Valuation Date": lambda origin, age, t: valuation_date(origin, age),
    "AS OF": lambda origin, age, t: f"{valuation_date(origin, age):%m/%d/%Y}",
}
NUMBERS = {
    "plain": str,
    "accounting": lambda x: f"$ ({-x:,.2f})" if x < 0 else f"${x:,.2f}" if x else "$ -",
    "continental": lambda x: f"{x:,.2f} €".translate(str.maketrans(",.", ".,")),
    "french": lambda x: f"{x:,.2f}".translate(str.maketrans(",.-", "\u00a0,\u2212")),
}


def as_long(t, origin, development, number=float):
    rows = [
        [ORIGINS[origin](o, t), DEVELOPMENTS[development](o, a, t), number(x)]
        for (o, a), x in t.cells.items()
    ]
    return [["Accident Period", development, "Paid Loss"], *rows]


def as_wide(t, origin, development, number=float):
    def order(cell):
        return cell[1] + (development != "age_months") * month_number(cell[0])

    heads = {
        order(cell): DEVELOPMENTS[development](*cell, t) for cell in sorted(t.cells, key=order)
    }
    by_place = {(cell[0], order(cell)): number(x) for cell, x in t.cells.items()}
    origins = sorted({o for o, _ in t.cells})
    rows = [
        [ORIGINS[origin](o, t), *(by_place.get((o, head), "") for head in heads)] for o in origins
    ]
    return [["Paid losses"], [], ["", *heads.values()], *rows, [], ["Total", 1, 2]]


def read_back(t, content, **options):
    """A run-off book can be a full square, which loads once the user has given its date."""
    if len({max(age for o, age in t.cells if o == origin) for origin, _ in t.cells}) == 1:
        options["valuation"] = max(valuation_date(*cell) for cell in t.cells)
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(content, bytes):
            (Path(folder) / "input").write_bytes(content)
            content = Path(folder) / "input"
        cells = Source.of(content, LoadOptions(**options), Path(folder)).read().cells
    assert set(cells["measure"]) == {"paid"}
    return {
        (month_start(start), age): x
        for start, age, x in cells.select("start", "age_months", "value").rows()
    }


LAYOUT = (
    st.sampled_from([as_long, as_wide]),
    st.sampled_from(list(ORIGINS)),
    st.sampled_from(list(DEVELOPMENTS)),
)


@pytest.mark.parametrize("numbers", NUMBERS)
@given(
    triangles(),
    *LAYOUT,
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_delimited_text(numbers, t, layout, origin, development, separator, encoding):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        layout(t, origin, development, NUMBERS[numbers])
    )
    assert read_back(t, text.getvalue().encode(encoding)) == t.cells


@given(triangles(), *LAYOUT)
def test_xlsx(t, layout, origin, development):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in layout(t, origin, development):
        book.active.append([None, *row])
    book.save(data)
    assert read_back(t, data.getvalue()) == t.cells


@given(triangles(), *LAYOUT)
def test_xls(t, layout, origin, development):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet, as_date = book.add_sheet("Sheet1"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for number, row in enumerate(layout(t, origin, development)):
        for at, cell in enumerate(row):
            sheet.write(number, at, cell, *[as_date] * hasattr(cell, "year"))
    book.save(data)
    assert read_back(t, data.getvalue()) == t.cells


@given(triangles(), *LAYOUT[1:])
def test_parquet_and_frames(t, origin, development):
    header, *rows = as_long(t, origin, development)
    frame, data = pl.DataFrame(rows, schema=header, orient="row"), io.BytesIO()
    frame.write_parquet(data)
    assert (
        read_back(t, data.getvalue())
        == read_back(t, frame)
        == read_back(t, pd.DataFrame(rows, columns=header))
        == t.cells
    )


@given(triangles())
def test_a_pandas_pivot(t):
    header, *rows = as_long(t, "label", "age_months")
    pivot = pd.DataFrame(rows, columns=header).pivot(
        index=header[0], columns=header[1], values=header[2]
    )
    assert read_back(t, pivot, measure="paid") == t.cells


@given(triangles(), st.sampled_from([0, 1]))
def test_lags_from_zero_or_one(t, first):
    rows = [
        (origin_label(o, t.grain), age // t.step - 1 + first, x) for (o, age), x in t.cells.items()
    ]
    frame = pl.DataFrame(rows, schema=["origin", "lag", "paid"], orient="row")
    grain = {"development_grain": "quarter"} if t.step < t.grain else {}
    assert read_back(t, frame, **grain) == t.cells
