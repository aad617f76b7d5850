"""The review page: its edits to the settings, its server, and real clicks in Chromium."""

import re
import shutil
import subprocess
import tomllib

import duckdb
import httpx
import pytest

from flows import ReservingError
from flows.review.edits import Edit
from flows.review.session import ReviewSession
from tests.books import KnownBook
from tests.quarters import DECEMBER, JUNE, MARCH
from tests.support import command, environment

QUICK = "[simulation]\ndraws = 300  # few\n[lognormal]\nforms = []\n"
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
factors = { 12 = 2.5, 24 = 1.4 }  # from the committee
reason = "Committee."

[[selections]]
tail = 1.01
"""


def edit(name, value, measure=None, origin=None, age=None, segment=1):
    return Edit(segment=segment, name=name, value=value, measure=measure, origin=origin, age=age)


EDITS = [
    edit("exclude", None, "paid", "2019", 12),
    edit("exclude", True, "paid", "2020", 36),
    edit("averages", "simple_3", "paid", age=12),
    edit("factors", 1.07, "paid", age=48),
    edit("tail", {"method": "weibull"}, "paid"),
    edit("weights", {"paid_benktander": 0.4, "reported_chain_ladder": 0.6}, origin="2024"),
    edit("ultimate", 9900, origin="2023"),
]


@pytest.fixture
def book(space):
    space.add(KnownBook(noise=0.4).csv(DECEMBER), line="auto")
    space.add(KnownBook(noise=0.2, losses=900).csv(DECEMBER), name="b.csv", line="<img src=x>")
    return space


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_saving_keeps_comments_and_other_measures_and_a_refresh_agrees(book, newline):
    (path := book.folder / "reserving.toml").write_text(SETTINGS + QUICK, newline=newline)
    review = ReviewSession(book.folder, None)
    version = review.overview()["version"]
    before, shown = (review.value(version, 1, each) for each in ([], EDITS))
    assert shown["measures"]["reported"]["selected"] == before["measures"]["reported"]["selected"]
    sources = [row["source"] for row in shown["measures"]["paid"]["selected"]]
    assert sources[:4] == ["simple_3", "typed", "volume", "typed"]
    with pytest.raises(ReservingError, match="reason"):
        review.save(version, EDITS, " ")

    review.save(version, EDITS, 'The "new" view.')
    text = path.read_bytes().decode()
    assert text.count("\n") == text.count(newline)
    assert all(comment in text for comment in re.findall("#.*", SETTINGS + QUICK))
    assert f"# How sure we are.{newline}[risk]" in text
    entries = tomllib.loads(text)["selections"]
    assert [e["reason"] for e in entries if e.get("exclude") == [12]] == ["Fire."]
    assert [e["reason"] for e in entries if "ultimate" in e] == ['The "new" view.']
    book.refresh(direct=True)
    published = book.query("from mart.reserve_summary where line = 'auto'").row(0, named=True)
    for name in ("selected_reserve", "selected_probability", "mean", "p99_5"):
        assert published[name] == pytest.approx(shown["summary"][name], rel=1e-12)
    assert shown["totals"]["reserve"] != before["totals"]["reserve"]


@pytest.mark.parametrize(
    ("methods", "headline"),
    [(["selected"], "selected"), (["collective_risk", "bootstrap", "mack"], "bootstrap")],
)
def test_the_page_runs_one_distribution_and_it_is_the_refreshs_headline(book, methods, headline):
    (book.folder / "reserving.toml").write_text(f"{QUICK}[summary]\nmethods = {methods}\n")
    review = ReviewSession(book.folder, None)
    shown = review.value(review.overview()["version"], 1, [])["summary"]
    book.refresh(direct=True)
    published = book.query("from mart.reserve_summary where line = 'auto'").row(0, named=True)
    assert shown["method"] == published["method"] == headline
    for name in ("selected_probability", "mean", "sd", "p99_5"):
        assert published[name] == pytest.approx(shown[name], rel=1e-12)


def test_the_page_falls_back_to_mack_without_paid_data(space):
    space.add(KnownBook(noise=0.4, measures=("reported",)).csv(DECEMBER), line="auto")
    review = ReviewSession(space.folder, None)
    shown = review.value(review.overview()["version"], 1, [])["summary"]
    assert (shown["measure"], shown["method"]) == ("reported", "mack")


def test_edits_reach_choices_that_rolled_forward_and_leave_the_rest_alone(space):
    space.add(KnownBook(noise=0.4).csv(MARCH), line="auto")  # at 3, 15, 27, ... months
    path = space.write(
        "reserving.toml",
        f"""{QUICK}[[selections]]
average = "simple"
factors = {{ 48 = 1.3 }}
span_months = 12
[[selections]]
measure = "reported"
averages = {{ 15 = "volume_3" }}
[["selections"]]
origin = 2019
exclude = [12]
reason = '''See
[memo]
'''
[[selections]]
measure = "paid"
[selections.tail]
method = "exponential"
fit_from = 60  # past the hump
""",
    )
    review = ReviewSession(space.folder, None)
    version = review.overview()["version"]

    def measures(edits):
        return review.value(version, 1, edits)["measures"]

    edits = [edit("exclude", None, "paid", "2019", 15), edit("factors", None, "paid", age=51)]
    before, after = measures([]), measures([*edits, edit("average", "volume", "paid")])
    assert after["reported"]["selected"] == before["reported"]["selected"]
    after = measures(edits)
    assert [sum(r["excluded"] for r in after[m]["ratios"]) for m in ("paid", "reported")] == [0, 1]
    assert {row["source"] for row in after["paid"]["selected"][:-1]} == {"simple"}

    edits = [edit("tail", {"method": "inverse_power"}, "paid")]
    offered = {row["method"]: row["factor"] for row in before["paid"]["tails"]}
    version = review.save(version, edits, "Longer.")["version"]
    assert measures([])["paid"]["selected"][-1]["factor"] == offered["inverse_power"]
    assert "# past the hump" in path.read_text()


def test_an_edit_made_meanwhile_is_never_overwritten(book):
    path = book.write("reserving.toml", f'selections = [{{ line = "auto", tail = 1.01 }}]\n{QUICK}')
    review = ReviewSession(book.folder, None)
    version, edits = review.overview()["version"], EDITS[3:5]
    path.write_text(theirs := path.read_text().replace("1.01", "1.03"))
    with pytest.raises(ReservingError, match="edited after"):
        review.save(version, edits, "Mine.")
    assert path.read_text() == theirs
    again = review.reload(version, edits)
    assert again["standing"] == [True, False]
    review.save(again["version"], edits[:1], "Mine.")
    first, second = tomllib.loads(path.read_text())["selections"]
    assert (first["tail"], second["factors"]) == (1.03, {"48": 1.07})


def test_the_page_sees_new_sources_and_derived_segments_without_storing_them(space):
    quarterly = KnownBook(noise=0.3, first_year=2021)
    space.write("data/auto.csv", quarterly.csv(MARCH, every=3))
    derived = '[[derived]]\nline = "copy"\nadd = ["auto"]\n'
    space.write("reserving.toml", f'[[sources]]\npath = "data/*"\nline = "auto"\n{derived}{QUICK}')
    review = ReviewSession(space.folder, None)
    edits = [edit("factors", 1.3, "paid", age=12, segment=2)]
    shown = review.value(version := review.overview()["version"], 2, edits)
    factors = {row["age_months"]: row["factor"] for row in shown["measures"]["paid"]["selected"]}
    assert factors[12] == 1.3
    assert not space.rows("from mart.loads")
    review.save(version, edits, "Typed.")
    space.refresh(direct=True)
    published = space.one("select selected_reserve from mart.reserve_summary where line = 'copy'")
    assert published == pytest.approx(shown["totals"]["reserve"], rel=1e-12)


@pytest.fixture
def address(book):
    book.write("reserving.toml", QUICK)
    line = command("review", "--no-browser", "--project", book.folder)
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, env=environment()) as server:
        try:
            yield re.search(r"http://127.0.0.1:\d+/\?token=\S+", server.stdout.readline())[0]
        finally:
            server.kill()


def test_the_server_needs_its_token_host_and_origin_and_holds_nothing_open(book, address):
    root, _, token = address.partition("?token=")
    with httpx.Client(trust_env=False, timeout=60) as client:
        assert client.get(address).status_code == 200
        for url, headers in (
            (root, {}),
            (f"{root}?token=wrong", {}),
            (address, {"Host": "example.test"}),
            (address, {"Origin": "http://example.test"}),
        ):
            assert client.get(url, headers=headers).status_code == 403
        assert client.post(f"{root}overview").status_code == 403
        assert (
            len(client.post(f"{root}overview", headers={"X-Token": token}).json()["segments"]) == 2
        )
    duckdb.connect(book.database).close()


def test_clicks_and_keys_move_the_reserve_and_the_pages_refresh_publishes_it(book, address):
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        page, faults, asked = driver.chromium.launch(executable_path=browser).new_page(), [], []
        page.on("pageerror", faults.append)
        page.on("request", lambda request: asked.append(request.url))
        page.set_default_timeout(120_000)

        def reserve():
            page.wait_for_selector('body[data-busy="false"]')
            return float(page.inner_text("#reserve").replace(",", ""))

        def control(name):
            return page.locator(f'[data-id="{name}"]')

        page.goto(address)
        first = reserve()
        control("ratio 2019 12").click()
        excluded = reserve()
        assert excluded != first
        assert float(page.inner_text("#moved")) == pytest.approx(excluded - first, abs=1)
        for key in ("ArrowDown", "Enter"):
            page.keyboard.press(key)
        assert reserve() != excluded
        assert control("ratio 2020 12").get_attribute("aria-pressed") == "true"
        page.keyboard.press("Control+z")
        assert reserve() == excluded

        control("average simple_3").click()
        reserve()
        assert control("selected 24").input_value() == control("average simple_3 24").inner_text()
        for name, text in (("selected 12", "2.9"), ("weight 2024 paid_chain_ladder", "80")):
            before = reserve()
            control(name).fill(text)
            page.keyboard.press("Enter")
            assert reserve() > before
        assert control("weight 2024 paid_chain_ladder").input_value() == "80"
        control("selected 36").fill("0")
        page.keyboard.press("Enter")
        shown = reserve()
        assert "greater than 0" in page.inner_text("#notice")

        page.keyboard.press("Escape")
        page.keyboard.press("j")
        assert reserve() < shown / 5
        assert page.inner_text("#title h2") == "<img src=x>"
        page.keyboard.press("Control+s")
        page.fill("#reason", "Slower settlement.")
        page.keyboard.press("Enter")
        page.click("#refresh")
        page.wait_for_selector("#notice >> text=Run 1 is published")
    assert not faults
    assert all(url.startswith((address.partition("?")[0], "data:")) for url in asked)
    published = book.one("select selected_reserve from mart.reserve_summary where line = 'auto'")
    assert round(published) == shown
    assert book.rows("select distinct reason from mart.selections") == [("Slower settlement.",)]


def test_choices_saved_in_march_still_hold_on_junes_ages(space):
    book = KnownBook(noise=0.3)
    space.add(book.csv(MARCH))
    space.write("reserving.toml", QUICK)
    review = ReviewSession(space.folder, None)
    edits = [edit("factors", 2.0, "paid", age=15), edit("exclude", True, "paid", "2018", 39)]
    review.save(review.overview()["version"], edits, "March.")
    space.add(book.csv(JUNE), name="june.csv")
    space.refresh(direct=True)
    paid = "where measure = 'paid'"
    assert space.rows(f"select origin_year from mart.link_ratios {paid} and excluded") != []
    typed = f"select min(age_months), max(next_age_months) from mart.development_factors {paid}"
    ((first, last),) = space.rows(f"{typed} and source = 'typed'")
    assert first <= 15 < 27 <= last
