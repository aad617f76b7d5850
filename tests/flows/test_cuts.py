"""Segments that are cut from one extract, by kept columns, component and grain."""

import polars as pl
import pytest

from flows import ReservingError
from tests.insurer import KEEP, Insurer
from tests.quarters import DECEMBER, JUNE, MARCH

INSURER = Insurer()
STORM, TYPE = pl.col("Event") == "Storm", pl.col("Type")
IS_HOME, IS_MOTOR = (pl.col("Line") == each for each in ("home", "motor"))
QUICK = {"lognormal__forms": [], "methods__look_back": 0, "simulation__draws": 200}
# Each piece's rule, and the transactions that it should hold.
PIECES = {
    "storms": ({"claims": "home", "where": {"Event": "*"}}, IS_HOME & STORM),
    "north": (
        {
            "claims": "home",
            "where": {"region": "north"},
            "where_not": {"event": "*"},
            "grain": "quarter",
        },
        IS_HOME & ~STORM & (pl.col("Region") == "North"),
    ),
    "south": (
        {"claims": "home", "where": {"region": ["South"], "event": ""}},
        IS_HOME & ~STORM & (pl.col("Region") == "South"),
    ),
    "loss": (
        {"claims": "motor", "component": "loss"},
        IS_MOTOR & TYPE.is_in(["Reserve", "Indemnity paid"]),
    ),
    "fees": ({"claims": "motor", "component": "expense"}, IS_MOTOR & (TYPE == "Legal fees")),
    "salvage": ({"claims": "motor", "component": ["recovery"]}, IS_MOTOR & (TYPE == "Salvage")),
}


def derived(*names):
    return [{"line": name, "in_total": True} | PIECES[name][0] for name in names or PIECES]


def load(memory, insurer=INSURER, dates=(DECEMBER,)):
    for since, to in zip(
        [insurer.transactions["Loss Date"].min().replace(year=2000), *dates], dates, strict=False
    ):
        memory.add(insurer.extract(to, since), f"claims_{to}.csv", keep=KEEP, currency="GBP")
        memory.add(insurer.premium(to), f"premium_{to}.csv", keep=["Region"])


def latest(memory, measure):
    return dict(
        memory.rows(
            "select line, sum(value) from mart.triangles where measure = ? and valuation_date = "
            "(select max(valuation_date) from mart.segments) group by all",
            measure,
        )
    )


def warnings(memory):
    return memory.rows("select line, check_name from mart.data_quality where severity <> 'info'")


@pytest.mark.parametrize("seed", range(3))
def test_pieces_hold_their_own_transactions_and_add_up_to_their_lines_every_quarter(memory, seed):
    insurer = Insurer(seed, claims_a_year=40)
    load(memory, insurer, (DECEMBER, MARCH, JUNE))
    for day in (DECEMBER, JUNE):
        memory.run(day, derived=derived(), **QUICK)
        paid, reported, posted = (
            latest(memory, "paid"),
            latest(memory, "reported"),
            insurer.posted(day),
        )
        for name, (_, is_own) in PIECES.items():
            own = posted.filter(is_own)
            assert (paid[name], reported[name] - paid[name]) == pytest.approx(
                (own["paid"].sum(), own["case"].sum()), abs=1e-4
            )
        for measure in ("paid", "reported_count", "closed_count"):
            sums = latest(memory, measure)
            assert sums["storms"] + sums["north"] + sums["south"] == pytest.approx(sums["home"])
            assert sum(sums.get(each, 0) for each in ("loss", "fees", "salvage")) == pytest.approx(
                sums["motor"]
            )
        assert not memory.findings("pieces_do_not_add_up")
    counted = "select line from mart.segments where in_total"
    assert {line for (line,) in memory.rows(counted)} == set(PIECES)
    premium = dict(
        memory.rows(
            "select line, sum(premium) from results.origins join core.segments using "
            "(segment_id) where run_id = 2 group by all"
        )
    )
    whole = 8000 * 40 * 6.5
    expected = {
        "north": 0.75 * whole,
        "south": 0.25 * whole,
        "loss": whole,
        "home": whole,
        "motor": whole,
    }
    assert {line: each for line, each in premium.items() if each} == pytest.approx(expected)


def test_a_cut_of_everything_gives_its_lines_own_triangles(memory):
    load(memory, dates=(DECEMBER, MARCH))
    memory.run(derived=[{"line": "all", "claims": "home", "grain": "year"}], **QUICK)
    sql = (
        "select measure, origin, age_months, round(value, 4) from mart.triangles where "
        "line = ? and age_months > 0 order by all"
    )
    assert memory.rows(sql, "all") == memory.rows(sql, "home")


def test_events_expenses_and_recoveries_are_valued_near_their_truth_with_no_warning(memory):
    load(memory, insurer := Insurer(claims_a_year=600), (DECEMBER, MARCH))
    for day in (DECEMBER, MARCH):
        memory.run(day, derived=derived(), **QUICK | {"simulation__draws": 1000})
        for name in ("storms", "fees", "salvage"):
            truth = insurer.unpaid(day, PIECES[name][1])
            [(reserve, low, high)] = memory.rows(
                "select any_value(selected_reserve), min(reserve), max(reserve) from "
                "mart.reserve_summary "
                "join mart.reserve_percentiles using (line, measure, method) where line = ?",
                name,
            )
            assert reserve == pytest.approx(truth, rel=0.25) and low < truth < high, (day, name)
            assert (high <= 0) == (name == "salvage")
        assert not [each for each in warnings(memory) if each[0] in ("storms", "fees", "salvage")]
    ratio = (
        "select distinct line from mart.reserves_by_origin where method = 'ratio' and weight > 0"
    )
    assert sorted(memory.rows(ratio)) == [("fees",), ("salvage",)]


def test_a_typed_ultimate_overrides_an_event_and_the_losses_selection_moves_their_expenses(memory):
    load(memory)
    ultimate = (
        "select ultimate from mart.reserves_by_origin where line = ? and method = ? and "
        "origin_year = 2024"
    )
    memory.run(derived=derived(), **QUICK)
    losses, fees = memory.one(ultimate, "loss", "selected"), memory.one(ultimate, "fees", "ratio")
    typed = [{"line": "storms", "ultimate": 2e6}, {"line": "loss", "ultimate": 1.5 * losses}]
    memory.run(derived=derived(), selections=[each | {"origin": 2024} for each in typed], **QUICK)
    assert memory.one(ultimate, "storms", "selected") == 2e6
    mean, reserve = memory.rows(
        "select mean, selected_reserve from mart.reserve_summary where line = 'storms'"
    )[0]
    assert mean == pytest.approx(reserve)
    assert memory.one(ultimate, "fees", "ratio") == pytest.approx(1.5 * fees, rel=0.05)


def test_what_the_pieces_leave_out_or_hold_twice_is_given_in_money(memory):
    load(memory)
    everything = {"line": "fees_too", "claims": "motor", "component": ["expense"], "in_total": True}
    memory.run(
        derived=[*derived("storms", "north", "loss", "fees", "salvage"), everything], **QUICK
    )
    sql = "select line, amount from mart.data_quality where check_name = 'pieces_do_not_add_up'"
    amounts = {
        line: INSURER.posted(DECEMBER)
        .filter(PIECES[name][1])
        .select(pl.sum("paid") + pl.sum("case"))
        .item()
        for line, name in (("home", "south"), ("motor", "fees"))
    }
    assert dict(memory.rows(sql)) == pytest.approx(amounts)
    assert not memory.one("select in_total from mart.segments where line = 'fees_too'")


def test_a_line_less_its_events_stands_beside_them_in_the_total(memory):
    load(memory)
    rest = {"line": "rest", "add": ["home"], "subtract": ["storms"]}
    memory.run(derived=[*derived("storms"), rest], **QUICK)
    counted = memory.rows("select line from mart.segments where in_total order by 1")
    assert counted == [("motor",), ("rest",), ("storms",)] and not memory.findings(
        "pieces_do_not_add_up"
    )


def test_an_events_reserve_is_paid_as_soon_as_its_lines_claims_are(memory):
    load(memory)
    memory.run(derived=derived("storms"), discount__rate=0.04, **QUICK)
    later = INSURER.transactions.filter(IS_HOME & STORM, pl.col("posted") > DECEMBER)
    share = later.filter(pl.col("posted").dt.year() == 2025)["paid"].sum() / later["paid"].sum()
    sql = (
        "select sum(amount) filter (year(period_end) = 2025) / sum(amount) "
        "from mart.expected_payments where line = 'storms'"
    )
    assert memory.one(sql) == pytest.approx(share, abs=0.1)


def test_an_event_in_the_open_origin_earns_no_more_and_is_warned_of_while_it_is_young(memory):
    moved = {
        name: pl.col(name).dt.offset_by("130d")
        for name in ("Loss Date", "Transaction Date", "posted")
    }
    (later := Insurer()).__dict__["transactions"] = INSURER.transactions.with_columns(**moved)
    load(memory, later, (DECEMBER, MARCH, JUNE))
    typed = [{"line": "storms", "origin": 2025, "ultimate": 1e6, "from_date": MARCH}]
    for day in (MARCH, JUNE):
        memory.run(day, derived=derived("storms"), selections=typed, **QUICK)
        assert bool(memory.findings("young_event")) == (day == MARCH)
    sql = "select new_origins, experience, changed_selections from mart.reserve_movements"
    assert memory.rows(f"{sql} where line = 'storms'") == [(0, 0, 0)]


def test_the_usual_labels_of_case_reserves_and_expenses_are_read_and_shown(memory):
    kinds = (
        "Indemnity Paid",
        "Indemnity O/S",
        "Indemnity Estimate",
        "Loss Adjuster Paid",
        "ALAE OS",
    )
    rows = "".join(f"A,2024-01-05,2024-12-31,{kind},{10**at}\n" for at, kind in enumerate(kinds))
    loaded = memory.add(
        f"Claim,Loss Date,Transaction Date,Type,Movement Amount\n{rows}", case_reserves="change"
    )
    assert any('"Loss Adjuster Paid" as expense' in line for line in loaded.description)
    memory.run(derived=[{"line": "fees", "claims": "default", "component": "expense"}])
    assert latest(memory, "paid") == {"default": 1001, "fees": 1000}
    assert latest(memory, "reported") == {"default": 11_111, "fees": 11_000}


HEAD = "Claim,Event,Name,Loss Date,Transaction Date,Type,Amount\n"
FIRST = HEAD + "A,,Ann,2023-05-01,2023-06-01,payment,100\nB,X,Bo,2024-02-01,2024-12-20,payment,30\n"


def test_a_claim_whose_code_changes_is_moved_whole_from_then_on_and_nothing_else_is_kept(memory):
    first = memory.add(FIRST, keep=["Event"])
    assert any("Columns not used: Name. --keep" in line for line in first.description)
    second = memory.add(
        HEAD + "A,X,Ann,2023-05-01,2025-03-20,payment,5\n", "b.csv", keep=["event"], valuation=MARCH
    )
    assert any("event of 1 claims changes" in line for line in second.description)
    assert memory.rows("select distinct name from core.claim_labels") == [("event",)]
    cuts = [
        {"line": "coded", "claims": "default", "where": {"event": "x"}},
        {"line": "named", "claims": "default", "where": {"claim_id": ["B"]}},
    ]
    for day, coded in ((DECEMBER, 30), (MARCH, 135)):
        memory.run(day, derived=cuts)
        assert (latest(memory, "paid")["coded"], latest(memory, "paid")["named"]) == (coded, 30)


@pytest.mark.parametrize(
    "text",
    [
        "Claim,State,Loss Date,Transaction Date,Paid,Case balance\n"
        "A,TX,2023-05-01,2023-06-01,10,90\nB,OH,2023-02-01,2023-03-01,0,40\n"
        "A,TX,2023-05-01,2024-06-01,50,20\nB,OH,2023-02-01,2024-12-31,45,0\n",
        "Claim,State,Loss Date,Valuation Date,Paid,Incurred\n"
        "A,TX,2023-05-01,2023-12-31,10,100\nB,OH,2023-02-01,2023-12-31,0,40\n"
        "A,TX,2023-05-01,2024-12-31,60,80\nB,OH,2023-02-01,2024-12-31,45,45\n",
        "State,origin,age,paid,reported\nTX,2023,12,10,100\nOH,2023,12,0,40\nTX,2023,24,60,80\nOH,2023,24,45,45\n",
    ],
)
def test_balances_snapshots_and_long_tables_are_cut_too(memory, text):
    memory.add(text, keep=["State"])
    memory.run(derived=[{"line": "tx", "claims": "default", "where": {"state": "TX"}}])
    sql = (
        "select value from mart.triangles where line = ? and measure in ('paid', "
        "'reported') order by measure, age_months"
    )
    assert memory.query(sql, ["tx"])["value"].to_list() == [10, 60, 100, 80]
    assert memory.query(sql, ["default"])["value"].to_list() == [10, 105, 140, 125]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"where": {"evnt": "X"}}, 'Did you mean "event"'),
        ({"where": {"name": "Ann"}}, "--keep"),
        ({"component": "alae"}, "'loss', 'expense' or 'recovery'"),
        ({"where": {"event": "X"}, "excess_of": 5}, "whole claims"),
        ({"component": "loss", "ratio_to": "defualt"}, 'Did you mean "default"'),
    ],
)
def test_a_cut_that_cannot_be_made_is_refused_with_its_cure(memory, rule, message):
    memory.add(FIRST, keep=["Event"])
    with pytest.raises(ReservingError, match=message):
        memory.run(derived=[{"line": "piece", "claims": "default"} | rule])


def test_a_value_that_no_claim_has_and_a_load_that_keeps_less_are_warned_of(memory):
    memory.add(FIRST, keep=["Event"])
    later = memory.add(HEAD + "C,X,Cy,2025-01-01,2025-03-20,payment,5\n", "b.csv", valuation=MARCH)
    assert later.description[0].startswith("warning: Earlier loads kept event")
    memory.run(derived=[{"line": "piece", "claims": "default", "where": {"event": ["X", "Y"]}}])
    said = " ".join(memory.findings("unaligned_cells"))
    assert "has the event Y" in said and "loaded without their event" in said
