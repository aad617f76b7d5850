"""The review page's edits: what they write, and what they survive."""

import random
import re
import tomllib
from datetime import date

import pytest

from flows import ReservingError
from flows.review.edits import Edit
from flows.review.session import ReviewSession
from tests.books import KnownBook
from tests.quarters import DECEMBER, JUNE, MARCH
from warehouse.records.keys import SegmentKey

AUTO, HOME = (SegmentKey("default", "default", line) for line in ("auto", "home"))
BOOK, NOVEMBER = KnownBook(noise=0.4), date(2024, 11, 30)
QUICK = "[simulation]\ndraws = 300  # few\n[lognormal]\nforms = []\n[methods]\nlook_back = 0\n"
SETTINGS = """# Our book.
[[selections]]  # since 2022
line = "auto"
origin = 2019
exclude = [
    12,  # one large claim
]
reason = "Fire."

# How sure we are.
[risk]
confidence = 0.8

[[selections]]
line = "auto"
measure = "paid"
factors = { 12 = 2.5, 24 = 1.4 }  # from the committee
reason = "Committee."

[[selections]]
[selections.tail]
factor = 1.01
fit_from = 36  # past the hump
"""


def edit(name, value, measure=None, origin=None, part=None, **more):
    span = {"span_months": 12} if str(part).isdigit() else {}
    given = {"segment": AUTO, "valued": DECEMBER, **span, **more}
    part = None if part is None else str(part)
    return Edit(name=name, value=value, measure=measure, origin=origin, part=part, **given)


EDITS = [
    edit("exclude", None, "paid", "2019", 12, wholly=True),
    edit("exclude", True, "paid", "2020", 36),
    edit("averages", "simple_3", "paid", part=12),
    edit("factors", 1.07, "paid", part=48),
    edit("tail", {"method": "weibull"}, "paid"),
    edit("weights", 0.4, origin="2024", part="paid_benktander"),
    edit("ultimate", 9900, origin="2023"),
]


@pytest.fixture
def book(space):
    space.add(BOOK.csv(DECEMBER), line="auto")
    space.add(KnownBook(noise=0.2, losses=900).csv(DECEMBER), name="b.csv", line="home")
    space.write("reserving.toml", QUICK)
    return space


def opened(book, *edits, as_of=None):
    review = ReviewSession(book.folder, as_of)
    for each in edits:
        review.edit([each])
    return review


def shown(review, segment=AUTO):
    return review.view(segment)["shown"]


def reserve(review, segment=AUTO):
    return shown(review, segment)["totals"]["reserve"]


def unsaved(review):
    return [line for each in review.view(AUTO)["unsaved"]["segments"] for line in each["lines"]]


def save(review, reason="Because.", segments=(AUTO, HOME)):
    review.save(review.view(AUTO)["unsaved"]["revision"], segments, reason)


def published(book, as_of=None, line="auto"):
    book.refresh(as_of, direct=True)
    return book.one("select selected_reserve from mart.reserve_summary where line = ?", line)


def entries(book):
    return tomllib.loads((book.folder / "reserving.toml").read_text())["selections"]


def factors(review, measure="paid"):
    rows = shown(review)["measures"][measure]["selected"]
    return {row["age_months"]: row["factor"] for row in rows}


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_saving_keeps_comments_other_measures_and_earlier_valuations(book, newline):
    (path := book.folder / "reserving.toml").write_text(SETTINGS + QUICK, newline=newline)
    earlier, before = published(book, date(2023, 12, 31)), shown(opened(book))
    review = opened(book, *EDITS)
    after = shown(review)
    assert after["measures"]["reported"]["selected"] == before["measures"]["reported"]["selected"]
    sources = [row["source"] for row in after["measures"]["paid"]["selected"]]
    assert sources[:4] == ["simple_3", "typed", "volume", "typed"]
    with pytest.raises(ReservingError, match="reason"):
        save(review, " ")

    save(review, 'The "new" view.')
    text = path.read_bytes().decode()
    assert text.count("\n") == text.count(newline)
    assert all(comment in text for comment in re.findall("#.*", SETTINGS + QUICK))
    assert f"# How sure we are.{newline}[risk]" in text
    [ended] = [each for each in entries(book) if "until_date" in each]
    assert (ended["factors"], ended["until_date"]) == ({"12": 2.5}, NOVEMBER)
    assert (ended["reason"], ended["end_reason"]) == ("Committee.", 'The "new" view.')
    assert published(book, date(2023, 12, 31)) == earlier
    book.refresh(direct=True)
    summary = book.query("from mart.reserve_summary where line = 'auto'").row(0, named=True)
    for name in ("selected_reserve", "selected_probability", "mean", "p99_5"):
        assert summary[name] == pytest.approx(after["summary"][name], rel=1e-12)
    assert after["totals"]["reserve"] != before["totals"]["reserve"] and not unsaved(review)


def test_every_choice_can_be_taken_away_from_one_segment_and_a_tail_keeps_its_options(book):
    shared = (
        "[[selections]]\naverage = 'simple'\nexclude_diagonals = [2021]\nexpected.decay = 0.5\n"
    )
    book.write("reserving.toml", QUICK + "[[selections]]\ntail.fit_from = 36\n")
    plain = reserve(opened(book))
    book.write("reserving.toml", SETTINGS + shared + QUICK)
    review = opened(book)
    home = reserve(review, HOME)
    for choice in shown(review)["choices"]:
        if choice["edit"]["part"] != "fit_from":
            assert review.edit([Edit(segment=AUTO, valued=DECEMBER, **choice["edit"])])
    assert (reserve(review), reserve(review, HOME)) == (pytest.approx(plain, rel=1e-12), home)
    save(review)
    for choice in shown(review)["choices"]:  # and the shared ones can be had again
        if choice["edit"]["name"] == "unset":
            assert review.edit([Edit(segment=AUTO, valued=DECEMBER, **choice["edit"])])
    assert factors(review)[120] == 1.01
    assert shown(review)["measures"]["paid"]["selected"][0]["source"] == "simple"


def test_a_benchmark_that_is_taken_away_takes_its_tail_with_it(book):
    review = opened(book)
    plain = reserve(review)
    review.edit([edit("benchmark", {"line": "other_liability", "weight": 0}, "paid")])
    review.edit([edit("benchmark", 0.5, "paid", part="weight")])
    review.edit([edit("tail", {"method": "benchmark"}, "paid")])
    assert shown(review)["measures"]["paid"]["benchmark_choice"]["weight"] == 0.5
    save(review)
    review.edit([edit("benchmark", None, "paid")])
    save(review)
    assert reserve(review) == plain and (book.folder / "reserving.toml").read_text() == QUICK


def test_typed_weights_hold_and_emptying_one_leaves_the_rest(book):
    def weigh(name, value):
        review.edit([edit("weights", value, origin="2024", part=name)])
        methods = shown(review)["origins"][-1]["methods"]
        return {name: weight for name, (_, weight) in methods.items() if weight}

    review, paid, reported = opened(book), "paid_benktander", "reported_benktander"
    assert weigh(paid, 0.5)[paid] == pytest.approx(0.5)
    assert weigh(reported, 0.5) == {paid: 0.5, reported: 0.5}
    with pytest.raises(ReservingError, match="120%"):
        weigh("paid_chain_ladder", 0.2)
    left = weigh(paid, None)
    assert left[reported] == pytest.approx(0.5) and paid not in left and len(left) > 2


def test_the_list_of_changes_has_no_superseded_step_and_names_what_goes(book):
    book.write("reserving.toml", SETTINGS + QUICK)
    steps = [edit("factors", each, "paid", part=24) for each in (1.2, 1.3, 1.35)]
    steps += [edit("exclude", each, "paid", "2017", 24) for each in (True, None)]
    assert unsaved(opened(book, *steps)) == [
        "paid: factor at 24 to 36 months 1.35",
        "No longer: paid: factor at 24 months 1.4 (Committee.)",
    ]


def test_an_edit_at_an_earlier_valuation_does_not_revive_a_choice_that_was_ended_since(book):
    earlier = date(2023, 12, 31)
    save(opened(book, edit("ultimate", 9e3, origin="2020", valued=earlier), as_of=earlier))
    save(opened(book, edit("ultimate", None, origin="2020")), "No longer needed.")
    plain = reserve(opened(book))
    save(
        opened(book, edit("ultimate", 8e3, origin="2020", valued=earlier), as_of=earlier), "Mended."
    )
    [entry] = entries(book)
    assert (entry["ultimate"], entry["until_date"]) == (8e3, NOVEMBER)
    assert (entry["reason"], entry["end_reason"]) == ("Mended.", "No longer needed.")
    assert reserve(opened(book)) == plain


def test_an_entry_that_is_removed_takes_its_own_comments_with_it(book):
    typed = "# A guess.\n[[selections]]\nline = 'auto'\norigin = 2024\n"
    typed += "from_date = 2024-12-31\nultimate = 9e3\n"
    book.write("reserving.toml", f"{typed}\n# Speed.\n{QUICK}")
    save(opened(book, edit("ultimate", None, origin="2024")))
    assert (book.folder / "reserving.toml").read_text() == f"# Speed.\n{QUICK}"


def test_an_edit_survives_a_hand_edit_and_a_restart_unless_that_very_choice_changed(book):
    inline = 'selections = [{{ line = "auto", origin = 2016, exclude = [60] }}, {{ tail = {} }}]\n'
    path = book.write("reserving.toml", "selections = [{ tail = 1.01 }]\n" + QUICK)
    review = opened(book, EDITS[1], EDITS[4])
    path.write_text(inline.format(1.01) + QUICK)
    assert review.view(AUTO)["unsaved"]["clashes"] == []
    path.write_text("not toml")
    with pytest.raises(ReservingError):
        review.view(AUTO)
    path.write_text(inline.format(1.03) + QUICK)
    again = opened(book)
    assert again.token == review.token
    assert again.view(AUTO)["unsaved"]["clashes"] == ["auto, paid: tail weibull"]
    assert factors(again)[120] == 1.03
    again.settle(keep=True)
    save(again)
    assert [each.get("exclude") for each in entries(book)] == [[60], None, [36], None]
    assert entries(book)[-1]["tail"] == {"method": "weibull"}


def test_a_save_is_of_the_changes_that_were_listed_for_the_segments_that_were_ticked(book):
    review = opened(book, EDITS[3])
    listed = review.view(AUTO)["unsaved"]["revision"]
    opened(book, edit("tail", {"factor": 1.1}, "paid", segment=HOME))
    with pytest.raises(ReservingError, match="out of date"):
        review.save(listed, [AUTO], "Mine.")
    save(review, "Home's.", [HOME])
    assert [each["line"] for each in entries(book)] == ["home"] and len(unsaved(review)) == 1


def test_an_edit_stays_with_a_derived_segment_when_another_is_added_above_it(book):
    derived = '[[derived]]\nline = "{}"\nadd = ["{}"]\n'
    book.write("reserving.toml", derived.format("copy", "auto") + QUICK)
    key = SegmentKey("default", "default", "copy")
    review = opened(book, edit("factors", 1.3, "paid", part=12, segment=key))
    book.write(
        "reserving.toml", derived.format("other", "home") + derived.format("copy", "auto") + QUICK
    )
    expected = reserve(review, key)
    save(review, segments=[key])
    assert [each["line"] for each in entries(book)] == ["copy"]
    assert published(book, line="copy") == pytest.approx(expected, rel=1e-12)


def test_the_page_sees_new_sources_without_storing_them(space):
    space.write("data/auto.csv", BOOK.csv(DECEMBER))
    space.write("reserving.toml", f'[[sources]]\npath = "data/*"\nline = "auto"\n{QUICK}')
    assert reserve(opened(space)) > 0 and not space.rows("from mart.loads")


def test_a_factor_keeps_its_span_when_the_history_turns_quarterly_and_each_part_can_be_changed(
    book,
):
    save(opened(book, edit("factors", 1.2, "paid", part=60)))
    book.add(BOOK.csv(MARCH, every=3), name="quarterly.csv", line="auto")
    review, now = opened(book), {"valued": MARCH, "span_months": 3}
    rolled = factors(review)
    assert rolled[60] * rolled[63] * rolled[66] * rolled[69] == pytest.approx(1.2)
    review.edit([edit("factors", 1.01, "paid", part=60, **now)])
    review.edit([edit("factors", None, "paid", part=66, **now)])
    volume = shown(review)["measures"]["paid"]["averages"]["volume"]["factors"]
    assert factors(review) == pytest.approx(rolled | {60: 1.01, 66: volume[66 // 3 - 1]})


def test_choices_saved_in_march_still_hold_on_junes_ages(space):
    space.add(BOOK.csv(MARCH), line="auto")
    space.write("reserving.toml", QUICK)
    edits = edit("factors", 2.0, "paid", part=15), edit("exclude", True, "paid", "2018", 39)
    save(opened(space, *(each.model_copy(update={"valued": MARCH}) for each in edits)))
    space.add(BOOK.csv(JUNE), name="june.csv", line="auto")
    space.refresh(direct=True)
    paid = "where measure = 'paid'"
    assert space.rows(f"select origin_year from mart.link_ratios {paid} and excluded") != []
    typed = f"select min(age_months), max(next_age_months) from mart.development_factors {paid}"
    ((first, last),) = space.rows(f"{typed} and source = 'typed'")
    assert first <= 15 < 27 <= last


@pytest.mark.parametrize(
    ("methods", "headline"),
    [(["selected"], "selected"), (["collective_risk", "bootstrap", "mack"], "bootstrap")],
)
def test_the_page_runs_one_distribution_and_it_is_the_refreshs_headline(book, methods, headline):
    book.write("reserving.toml", f"{QUICK}[summary]\nmethods = {methods}\n")
    summary = shown(opened(book))["summary"]
    book.refresh(direct=True)
    row = book.query("from mart.reserve_summary where line = 'auto'").row(0, named=True)
    assert summary["method"] == row["method"] == headline
    for name in ("selected_probability", "mean", "sd", "p99_5"):
        assert row[name] == pytest.approx(summary[name], rel=1e-12)


def test_the_page_falls_back_to_mack_without_paid_data(space):
    space.add(KnownBook(noise=0.4, measures=("reported",)).csv(DECEMBER), line="auto")
    summary = shown(opened(space))["summary"]
    assert (summary["measure"], summary["method"]) == ("reported", "mack")


def test_the_first_screen_agrees_with_the_movement_and_its_total_moves_with_an_edit(book):
    book.write("reserving.toml", f"[[selections]]\nline = 'auto'\namount_unit = 1000\n{QUICK}")
    book.refresh(date(2023, 12, 31), direct=True)
    review = opened(
        book, edit("ultimate", 12_000, origin="2024"), edit("reviewed", True, segment=HOME)
    )
    before = review.view(None, whole_company=True)["company"]
    assert [row["is_reviewed"] for row in before["rows"]] == [False, False]
    assert before["total"]["reserve"] > before["total"]["saved_reserve"]
    save(review)
    book.refresh(direct=True)
    company = review.view(None, whole_company=True)["company"]
    assert [row["is_reviewed"] for row in company["rows"]] == [True, True]
    scaled = "sum({} * if(line = 'auto', 1000, 1))".format
    expected = book.rows(
        f"select {scaled('opening_reserve')}, {scaled('closing_reserve')} "
        "from mart.reserve_movements"
    )
    assert (company["total"]["prior_reserve"], before["total"]["reserve"]) == pytest.approx(
        expected[0]
    )
    miss = (
        f"select {scaled('difference')} from mart.actual_vs_expected_summary where measure = 'paid'"
    )
    assert company["total"]["paid_miss"] == pytest.approx(book.one(miss))


def random_edit(rng, valued):
    """Return an edit, and a test of whether an exhibit shows it."""
    measure, origin = rng.choice(["paid", "reported"]), str(rng.randint(2018, 2020))
    age, where = rng.choice([12, 24]), {"segment": rng.choice([AUTO, HOME]), "valued": valued}
    number, is_set = round(rng.uniform(1.1, 2), 2), rng.random() < 0.6
    where["wholly"] = not is_set

    def link(each):
        return next(r for r in each["measures"][measure]["selected"] if r["age_months"] == age)

    def tail(each):
        rows = each["measures"][measure]["selected"]
        return [r["factor"] for r in rows if r["next_age_months"] is None]

    def row(each):
        return next(r for r in each["origins"] if r["label"] == origin)

    def ratio(each):
        place = each["origins"].index(row(each))
        rows = each["measures"][measure]["ratios"]
        return next(r for r in rows if (r["origin"], r["age_months"]) == (place, age))

    value = number if is_set else None
    return rng.choice(
        [
            (
                edit("factors", value, measure, part=age, **where),
                lambda e: link(e)["factor"] == number if is_set else link(e)["source"] != "typed",
            ),
            (
                edit("averages", "simple_3", measure, part=age, **where),
                lambda e: link(e)["source"] == "simple_3",
            ),
            (
                edit("average", "volume_5", measure, **where),
                lambda e: link(e)["source"] == "volume_5",
            ),
            (
                edit("exclude", is_set or None, measure, origin, age, **where | {"wholly": True}),
                lambda e: ratio(e)["excluded"] == is_set,
            ),
            (
                edit("tail", value and {"factor": value}, measure, **where),
                lambda e: tail(e) == ([value] if value else []),
            ),
            (
                edit("ultimate", value and 9000 * value, origin=origin, **where),
                lambda e: row(e)["typed"] == (value and 9000 * value),
            ),
            (
                edit("weights", 0.25, origin=origin, part=f"{measure}_munich", **where),
                lambda e: row(e)["methods"][f"{measure}_munich"][1] == pytest.approx(0.25),
            ),
        ]
    )


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(each, marks=pytest.mark.slow) for each in (1, 2))]
)
def test_the_page_the_file_and_a_refresh_agree_whatever_is_done_over_two_valuations(book, seed):
    rng, path = random.Random(seed), book.write("reserving.toml", SETTINGS + QUICK)
    outside = iter(
        rng.sample(
            [
                "[[selections]]\norigin = 2018\nexclude = [12, 24]\n",
                "[[selections]]\nfactors = { 24 = 1.33 }\n",
                "[[selections]]\norigin = 2020\nultimate = 9500\n",
                "[[selections]]\nweights = { paid_cape_cod = 1, others = 1 }\n",
                *["# A remark.\n"] * 8,
            ],
            12,
        )
    )
    figures = {}
    for valued in (date(2023, 12, 31), DECEMBER):
        review = opened(book, as_of=valued)

        def both(review):
            return [reserve(review, each) for each in (AUTO, HOME)]

        for _ in range(25):
            before, luck = both(review), rng.random()
            if luck < 0.75:
                change, is_shown = random_edit(rng, valued)
                was_made = review.edit([change])
                assert is_shown(shown(review, change.segment)), change
                if was_made and luck < 0.15:
                    review.undo()
                    assert both(review) == before
            elif luck < 0.88:
                save(review, segments=rng.sample([AUTO, HOME], rng.randint(1, 2)))
                assert both(review) == before
            elif valued < DECEMBER:
                path.write_text(path.read_text() + "\n" + next(outside))
                review.settle(keep=rng.random() < 0.5)
        figures[valued] = both(review)
        save(review := opened(book, as_of=valued))
        assert both(review) == figures[valued] and not unsaved(review)
    for valued, expected in figures.items():
        book.refresh(valued, direct=True)
        found = book.query("select selected_reserve from mart.reserve_summary order by line")
        assert found["selected_reserve"].to_list() == pytest.approx(expected, rel=1e-12)
