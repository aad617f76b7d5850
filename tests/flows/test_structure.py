"""Derived segments, groups and expenses."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from flows import ReservingError
from flows.demo import synthetic_claims
from flows.settings.structure import Derived, Scope
from flows.valuation.structure.combining import Part, combine
from flows.valuation.structure.counting import Structure
from flows.valuation.structure.recipes import recipes
from tests.quarters import QUICK
from warehouse.records.keys import SegmentKey

PAID = {(2021, 12): 100, (2021, 24): 180, (2021, 36): 200, (2022, 12): 120, (2022, 24): 200}
PAID[2023, 12] = 130
NET = '[[derived]]\nline = "net"\nadd = ["gross"]\nsubtract = ["ceded"]\n'


def book(space, shares, without=(), **options):
    """Each line is a share of `PAID`, with reported a fifth higher and premium of 300."""
    rows = [
        (line, year, age, paid * share, 1.2 * paid * share, 300.0 * share)
        for line, share in shares.items()
        for (year, age), paid in PAID.items()
        if (line, year) not in without and (line, year, age) not in without
    ]
    names = ["line", "origin", "age_months", "paid", "reported", "premium"]
    space.load(pl.DataFrame(rows, names, orient="row").drop(options.pop("drop", [])), **options)


def run(space, toml, **settings):
    space.write("reserving.toml", toml)
    return space.run(**QUICK, **settings)


def cells(space, line, measure="paid"):
    sql = "select origin_year, age_months, value from mart.triangles where line = ? and measure = ?"
    return {(year, age): value for year, age, value in space.rows(sql, line, measure)}


def test_net_is_valued_as_if_it_had_been_loaded_and_stands_for_its_parts(memory):
    book(memory, {"gross": 1, "ceded": 0.25})
    book(memory, {"loaded": 0.75}, company="other")
    groups = '[[groups]]\nname = "all"\nmembers = ["net", "ceded", "gross"]\n'
    run(memory, NET + groups)
    assert cells(memory, "net") == cells(memory, "loaded") == {k: 0.75 * v for k, v in PAID.items()}
    reserves = dict(memory.rows("select line, selected_reserve from mart.reserve_summary"))
    assert reserves["net"] == pytest.approx(reserves["loaded"])
    assert memory.rows("select distinct premium from mart.loss_ratios where line = 'net'") == [
        (225,)
    ]
    mean = memory.one("select mean from mart.reserve_summary where line = 'net'")
    total = "select distinct lines, mean from mart.company_percentiles where company <> 'other'"
    assert memory.rows(total) == [(1, pytest.approx(mean))]
    assert memory.one("select reserve from mart.group_reserves") == pytest.approx(reserves["gross"])
    assert memory.findings("left_out_of_total") == [
        "It is left out of group all, where net holds some of the same losses."
    ]
    run(memory, "")
    assert not cells(memory, "net")
    assert memory.one("select count(*) from history.triangles where line = 'net'") == 12


def test_cells_that_do_not_line_up_are_a_finding_and_zero_only_before_a_part_starts(memory):
    book(memory, {"gross": 1, "ceded": 0.25}, without=[("ceded", 2021), ("ceded", 2022, 24)])
    run(memory, NET)
    assert cells(memory, "net") == {(2022, 12): 90, (2023, 12): 97.5}
    assert any("4 cells, from origin 2021-01-01" in m for m in memory.findings("unaligned_cells"))
    run(memory, NET + "missing_as_zero = true")
    assert cells(memory, "net") == {
        **{(2021, age): PAID[2021, age] for age in (12, 24, 36)},
        **{(2022, 12): 90, (2023, 12): 97.5},
    }
    assert any(
        "1 cell, from origin 2022-01-01 at 24" in m for m in memory.findings("unaligned_cells")
    )


def test_components_share_their_premium_and_are_brought_to_one_unit(memory):
    book(memory, {"loss": 1})
    book(memory, {"expense": 0.0001}, drop=["premium"], values="amounts")
    book(memory, {"salvage": 0.05}, drop=["reported", "premium"])
    run(
        memory,
        """
        selections = [{ line = "expense", amount_unit = 1000 }]
        [[derived]]
        line = "all"
        add = ["loss", "expense"]
        subtract = ["salvage"]
        missing_as_zero = true
        """,
    )
    assert cells(memory, "all")[2023, 12] == pytest.approx(130 * (1 + 0.1 - 0.05))
    assert cells(memory, "all", "reported")[2023, 12] == pytest.approx(130 * (1.2 + 0.12 - 0.05))
    assert memory.one("select max(premium) from mart.loss_ratios where line = 'all'") == 300


def test_a_listing_gives_layers_that_add_up_and_the_paretos_view_of_them(memory):
    claims = synthetic_claims()
    memory.load(claims, line="gross")
    run(
        memory,
        """
        pareto = { threshold = 50000 }
        derived = [
            { line = "low", claims = "gross", capped_at = 100000, in_total = true },
            { line = "middle", claims = "gross", excess_of = 100000, capped_at = 400000 },
            { line = "high", claims = "gross", excess_of = 400000 },
        ]
        groups = [{ name = "tower", members = ["low", "middle", "high"] }]
        """,
    )
    then = claims.filter(pl.col("loss_date").dt.year() == 2003, valuation_date=date(2005, 12, 31))
    for line, low, high in (("low", 0, 1e5), ("middle", 1e5, 4e5), ("high", 4e5, np.inf)):
        for measure, column in (("paid", "paid"), ("reported", "incurred")):
            expected = (np.clip(then[column].to_numpy(), low, high) - low).sum()
            assert cells(memory, line, measure)[2003, 36] == pytest.approx(expected)
        assert cells(memory, line, "reported_count")[2003, 36] == (then["incurred"] > low).sum()
    # 4,000 claims above 25,000 with q = 1.5: 500 pass 100,000, and cost the layer 100,000 each.
    middle = "select pareto_claims, pareto_ultimate, ultimate from mart.excess_projections"
    found = memory.rows(f"{middle} where line = 'middle'")[0]
    assert found == pytest.approx((500, 50e6, 50e6), rel=0.08)
    assert memory.one("select segments from mart.group_reserves") == 3
    assert memory.rows("select line from mart.reserve_summary where in_total") == [("low",)]


def test_groups_nest_and_a_whole_company_matches_its_total(memory):
    book(memory, {"a": 1, "b": 2, "c": 3})
    run(
        memory,
        """
        groups = [
            { name = "all", members = ["short", "long"] },
            { name = "short", members = ["a", "b"] },
            { name = "long", members = ["b", "c"] },
        ]
        """,
        discount__rate=0.03,
    )
    one = memory.rows(
        "select reserve, discounted_reserve from mart.discounted_reserves where line = 'a'"
    )
    found = memory.rows("select reserve, discounted_reserve from mart.group_reserves order by 1")
    assert np.array(found) == pytest.approx(np.outer([3, 5, 6], one[0]))
    for group, company, columns in (
        ("group_percentiles", "company_percentiles", "probability, reserve"),
        ("group_risk_adjustments", "company_risk_adjustments", "technique, amount"),
        ("group_allocations", "company_allocations", "line, technique, amount"),
    ):
        own = memory.rows(
            f"select {columns} from mart.{group} where group_name = 'all' order by all"
        )
        assert own == memory.rows(f"select {columns} from mart.{company} order by all") != []


@pytest.mark.parametrize(
    ("members", "kept"),
    [
        ("net ceded", "ceded net"),
        ("net gross", "net"),
        ("gross low", "gross"),
        ("low ceded", "ceded low"),
        ("low net", "low"),
        ("pool other ceded", "ceded pool"),
    ],
)
def test_no_loss_is_counted_twice_through_what_was_derived_from_it(members, kept):
    known, made = {SegmentKey("d", "c", "gross"): 1, SegmentKey("d", "c", "other"): 2}, {}
    for entry in (
        Derived(line="ceded", claims="gross", excess_of=10),
        Derived(line="low", claims="gross", capped_at=5),
        Derived(line="net", add=["gross"], subtract=["ceded"]),
        Derived(line="pool", add=["net", "other"]),
    ):
        (recipe,) = recipes(1, entry, known)
        known[recipe.key], made[recipe.key] = len(known) + 1, recipe
    structure = Structure(known, made)
    found = structure.members(Scope(line=line) for line in members.split())
    assert [key.line for key in found.keys] == kept.split()
    assert structure.in_totals == {SegmentKey("d", "c", "pool")}


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ('derived = [{ line = "n", add = ["gros"] }]', 'derived 1.*Did you mean "gross"'),
        ('derived = [{ line = "ceded", add = ["gross"] }]', "exists already"),
        ('derived = [{ line = "n", claims = "gross", capped_at = 5 }]', "no claim listing"),
        ('derived = [{ line = "n", claims = "gross" }]', "goes with capped_at"),
        ('groups = [{ name = "g", members = ["gros"] }]', 'Group "g".*Did you mean "gross"'),
        ('groups = [{name = "g", members = ["h"]}, {name = "h", members = ["g"]}]', "holds itself"),
        ("ulae = [{ paid = { 2023 = 1 } }, { paid = { 2023 = 1 } }]", "ulae 1 and 2 both cover"),
        ('selections = [{ group = "g", tail = 1.1 }]', 'no group "g"'),
    ],
)
def test_a_mistaken_entry_is_an_error_that_names_it(memory, toml, message):
    book(memory, {"gross": 1, "ceded": 0.25})
    with pytest.raises(ReservingError, match=message):
        run(memory, toml)


def test_ceded_is_never_added_to_the_gross_that_holds_it():
    known = {SegmentKey("d", "c", "ceded"): 1, SegmentKey("d", "c", "gross"): 2}
    entry = Derived(line="net", add=["gross"], subtract=["ceded"], in_total=False)
    (net,) = recipes(1, entry, known)
    structure = Structure(known | {net.key: 3}, {net.key: net})
    assert structure.in_totals == {SegmentKey("d", "c", "gross")}
    for members, kept in (("gross ceded", "gross"), ("ceded gross net", "ceded net")):
        found = structure.members(Scope(line=line) for line in members.split())
        assert [key.line for key in found.keys] == kept.split()


def test_parts_that_cancel_leave_exactly_nothing():
    day = date(2023, 12, 31)
    cell = pl.DataFrame({"measure": "paid", "origin": day, "age_months": 12, "valuation_date": day})
    terms = ((1, 0.1), (1, 0.2), (-1, 0.3))
    parts = [Part("", sign, cell.with_columns(value=value)) for sign, value in terms]
    assert combine(parts, missing_as_zero=False).pieces[0]["value"].item() == 0


def test_a_large_claim_listing_must_suit_its_triangles_and_its_layer(memory):
    book(memory, {"gross": 1})
    listing = "claim_id,loss_date,valuation_date,paid,incurred\nA,2022-03-01,2023-12-31,{0},{0}\n"
    layer = 'derived = [{ line = "high", claims = "gross", excess_of = 20 }]'
    memory.add(listing.format(50), line="gross", fits_only=True)
    run(memory, layer)
    assert "no claim under 50" in memory.findings("unaligned_cells")[0]
    memory.add(listing.format(50_000), name="dollars.csv", line="gross", fits_only=True)
    with pytest.raises(ReservingError, match="same units"):
        run(memory, layer)


def test_ulae_matches_the_worked_exam_solution(memory):
    """Paid 600,000 in the year; case 150,000, its development 60,000, and pure IBNR 40,000."""
    memory.add(
        "origin,age,paid,reported\n2022,12,100000,300000\n2022,24,400000,400000\n"
        "2023,12,300000,450000\n"
    )
    run(
        memory,
        """
        selections = [{ origin = 2023, ultimate = 550000 }]
        [[ulae]]
        paid = { 2021 = 50000, 2023 = 90000, 2024 = 1 }
        incurred_claims = { 2021 = 0, 2023 = 900000, 2024 = 1 }
        pure_ibnr_share = 0.4
        """,
    )
    reserves = dict(memory.rows("select method, reserve from mart.ulae_reserves"))
    assert reserves == pytest.approx({"classical": 21_750, "kittel": 17_400})
