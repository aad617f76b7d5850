"""The review page's server, and real clicks and keys in a browser."""

import os
import re
import shutil
import subprocess
import tomllib
from contextlib import contextmanager

import duckdb
import httpx
import pytest

from tests.books import KnownBook
from tests.insurer import Insurer
from tests.quarters import DECEMBER
from tests.shifting import shifting_book
from tests.support import DATA, Workspace, command, environment, free_port

QUICK = "[simulation]\ndraws = 300\n[lognormal]\nforms = []\n[methods]\nlook_back = 0\n"
ODD_NAME = "<img src=x>"
# Delays each request, as a slow machine would.
SLOW = """() => { const real = fetch; window.fetch = async (...given) => {
    await new Promise((done) => setTimeout(done, 600)); return real(...given); }; }"""
# Lists the cells that show only a part of their text.
PARTLY_HIDDEN = """(id) => [...document.getElementById(id).rows[5].cells].filter((cell) => {
    const inner = cell.firstElementChild ?? cell, box = cell.getBoundingClientRect();
    const shows = (x) => cell.contains(document.elementFromPoint(x, box.top + box.height / 2));
    const isInked = !getComputedStyle(inner).color.endsWith(", 0)");
    return isInked && shows(box.left + 6) !== shows(box.right - 6);
}).map((cell) => cell.textContent)"""

pytestmark = pytest.mark.slow


@contextmanager
def serving(folder, port=0):
    line = command("review", "--no-browser", "--project", folder, "--port", port)
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, env=environment()) as server:
        try:
            yield re.search(r"http://127.0.0.1:\d+/\?token=\S+", server.stdout.readline())[0]
        finally:
            server.kill()


@pytest.fixture(scope="module")
def loaded(built_once):
    def create(folder):
        space, company = Workspace(folder), {"company": "Harbour Mutual"}
        space.add(KnownBook(noise=0.4).csv(DECEMBER), line="private_auto", **company)
        small = KnownBook(noise=0.2, losses=900)
        space.add(small.csv(DECEMBER), name="b.csv", line=ODD_NAME, **company)
        wide = KnownBook(noise=0.3, origin_months=3, losses=3e9)
        space.add(wide.csv(DECEMBER, every=3), name="c.csv", line="wide", company="Large")
        space.load(DATA / "medmal.csv", line="medmal", company="Hayne")

    return built_once("reviewed", create)


@pytest.fixture
def book(loaded, tmp_path):
    shutil.copy(loaded / "reserving.duckdb", tmp_path)
    (space := Workspace(tmp_path)).write("reserving.toml", QUICK)
    return space


@pytest.fixture(scope="module")
def browser():
    """Chromium, or the Firefox at RESERVING_TEST_FIREFOX. Playwright 1.58 can drive its ESR."""
    firefox = os.environ.get("RESERVING_TEST_FIREFOX")
    if not (path := firefox or shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        if firefox:
            yield driver.firefox.launch(channel="moz-firefox", executable_path=path)
        else:
            yield driver.chromium.launch(executable_path=path)


class Tab:
    def __init__(self, browser, address, line="harbour auto"):
        self.page = browser.new_page(viewport={"width": 1366, "height": 768})
        self.faults, self.asked, self.address = [], [], address
        self.page.on("pageerror", lambda fault: self.faults.append(fault))
        self.page.on("request", lambda request: self.asked.append(request.url))
        self.page.set_default_timeout(60_000)
        self.page.goto(address)
        if line:
            self.find(line)

    def settled(self):
        self.page.wait_for_selector('body[data-busy="false"]')
        assert not self.faults
        return self.page

    def find(self, text):
        self.settled().fill("#filter", text)
        self.press("Enter", "Escape")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settled()

    def control(self, name):
        return self.page.locator(f'[data-id="{name}"]')

    def click(self, name):
        self.control(name).click()
        self.settled()

    def type(self, name, text):
        self.control(name).fill(text)
        self.press("Enter")
        return self.control(name).input_value()

    def text(self, selector):
        return self.settled().inner_text(selector)

    def number(self, selector="#reserve"):
        return float(self.text(selector).replace(",", ""))

    def focused(self):
        return self.page.evaluate("() => document.activeElement.dataset.id")

    def save(self, reason="Because."):
        self.press("Control+s")
        self.page.fill("#reason", reason)
        self.press("Enter")


@pytest.fixture
def tab(book, browser):
    with serving(book.folder) as address:
        yield (tab := Tab(browser, address))
        assert all(url.startswith((address.partition("?")[0], "data:")) for url in tab.asked)
        tab.page.close()


def entries(book):
    return tomllib.loads((book.folder / "reserving.toml").read_text()).get("selections", [])


def test_the_server_needs_its_token_host_and_origin_and_holds_nothing_open(book):
    with serving(book.folder) as address, httpx.Client(trust_env=False, timeout=60) as client:
        root, _, token = address.partition("?token=")
        assert client.get(address).status_code == 200
        for url, headers in (
            (root, {}),
            (f"{root}?token=wrong", {}),
            (address, {"Host": "example.test"}),
            (address, {"Origin": "http://example.test"}),
        ):
            assert client.get(url, headers=headers).status_code == 403
        assert client.post(f"{root}segments", json={}).status_code == 403
        answer = client.post(f"{root}segments", json={}, headers={"X-Token": token})
        assert len(answer.json()["segments"]) == 4
        duckdb.connect(book.database).close()


def test_clicks_and_keys_move_the_reserve_and_the_total_and_a_refresh_publishes_them(book, tab):
    first, total = tab.number(), tab.number("#total")
    tab.click("ratio 2019 12")
    excluded = tab.number()
    assert excluded != first and tab.number("#moved") == pytest.approx(excluded - first, abs=1)
    assert tab.number("#total") - total == pytest.approx(excluded - first, abs=2)
    tab.press("ArrowDown", "Enter")
    assert tab.control("ratio 2020 12").get_attribute("aria-pressed") == "true"
    tab.press("Control+z")
    assert tab.number() == excluded

    tab.click("average simple_3")
    assert tab.control("selected 24").input_value() == tab.text('[data-id="average simple_3 24"]')
    tab.click("average simple_3")
    assert tab.number() == excluded
    tab.click("remove 2019, paid: excluded ratio at 12 to 24 months")
    assert tab.number() == first and tab.text("#save") == "Save"

    tab.control("selected 12").fill("3.9")  # with no Enter
    tab.page.click("#refresh")
    assert "private auto, Harbour Mutual" in tab.text("#changes")
    shown, total = tab.number(), tab.number("#total")
    tab.page.fill("#reason", "Slower settlement.")
    tab.press("Enter")
    assert tab.text("#notice").startswith("Run 1 is published")
    sql = "select selected_reserve from mart.reserve_summary where line = 'private_auto'"
    assert round(book.one(sql)) == shown != first
    assert book.rows("select distinct reason from mart.selections") == [("Slower settlement.",)]

    tab.click("company")
    assert tab.number("#company-total") == total
    rows = tab.text("#company").splitlines()
    assert sum("not reviewed" in each for each in rows) == 1 and ODD_NAME in "".join(rows)


def test_edits_survive_a_reload_a_second_tab_a_hand_edit_and_a_restart(book, browser):
    path, port = book.folder / "reserving.toml", free_port()
    with serving(book.folder, port) as address:
        first = Tab(browser, address)
        first.click("ratio 2019 12")
        first.type("ultimate 2024", "11,000")
        edited = first.number()
        first.page.reload()
        assert first.number() == edited
        path.write_text(f"{QUICK}[[selections]]\norigin = 2016\nexclude = [60]\n")
        second = Tab(browser, address, "img")
        second.type("selected 12", "2.2")
        second.press("Control+s")
        second.page.locator("#changes input").first.uncheck()
        second.page.fill("#reason", "Theirs.")
        second.press("Enter")
        assert [each.get("line") for each in entries(book)] == [None, ODD_NAME]
    path.write_text(
        f"{path.read_text()}[[selections]]\norigin = 2024\nultimate = 9000\nline = 'private_auto'\n"
    )
    with serving(book.folder, port):
        first.save("Mine.")
        assert "2024: ultimate 11,000" in first.text("#clashes")
        assert first.control("ultimate 2024").input_value() == "9,000"
        assert (entries(book)[-1]["origin"], entries(book)[-1]["exclude"]) == (2019, [12])
        first.page.click("#keep")
        first.settled()
        assert first.control("ultimate 2024").input_value() == "11,000"


def test_nothing_that_is_being_typed_is_redrawn_however_slow_the_answers(tab):
    tab.page.evaluate(SLOW)
    tab.control("ratio 2019 12").click()
    tab.control("selected 120").click()
    tab.page.keyboard.type("1.000")
    tab.settled().keyboard.type("5")
    tab.press("Enter")
    assert tab.control("selected 120").input_value() == "1.0005"
    names = [f"weight 2024 {each}_bornhuetter_ferguson" for each in ("paid", "reported")]
    for name in names:
        tab.control(name).fill("50")
    tab.press("Enter")
    weights = tab.page.locator('[data-key="2024"] .weight input')
    assert [each.input_value() for each in weights.all() if each.input_value()] == ["50", "50"]
    assert tab.page.locator('[data-key="2024"] .weight .typed').count() == 2
    assert tab.type(names[0], "") == "" and tab.control(names[1]).input_value() == "50"


def test_a_number_that_is_typed_while_the_segment_changes_is_never_saved_in_part(tab):
    tab.page.evaluate(SLOW)
    place = tab.control("selected 24").bounding_box()
    tab.page.keyboard.press("j")
    tab.page.mouse.click(place["x"] + 9, place["y"] + 9)
    tab.page.keyboard.type("1.234", delay=250)
    tab.press("Enter")
    assert tab.text("#title h2") == ODD_NAME and tab.text("#save") == "Save"


def test_what_is_typed_is_taken_as_it_was_meant_or_is_refused_in_plain_words(book, tab):
    for name, text, said in (
        ("selected 120", "2%", "is 1.02"),
        ("selected 36", "0", "greater than 0"),
        ("selected 36", "1,5", "decimal point"),
        ("selected 36", "1e9", "Check its digits"),
        ("weight 2024 paid_cape_cod", "0.5", "Write 50"),
    ):
        before = tab.control(name).input_value()
        assert tab.type(name, text) == before and said in tab.text("#notice")
    assert tab.type("expected paid 2024", "0.68") == "68.0%"
    assert tab.control("expected reported 2024").input_value() == "68.0%"
    tab.type("ultimate 2022", "100")
    assert "under paid losses" in tab.text("#notice")
    tab.press("Control+z")
    for name in ("selected 48", "ultimate 2023"):  # typing what a field shows fixes it
        tab.type(name, tab.control(name).input_value())
        assert "typed" in tab.control(name).get_attribute("class")
    tab.click("all paid_chain_ladder")
    assert tab.control("weight 2023 paid_chain_ladder").input_value() == "100"
    tab.control("selected 60").fill("1.01")
    tab.page.click("#save")
    assert "factor at 60 to 72 months 1.01" in tab.text("#changes")


def test_the_keyboard_reaches_an_ultimate_quickly_and_the_tables_never_jump(tab):
    tab.page.focus("#filter")
    reached = [tab.press("Tab") or tab.focused() for _ in range(15)]
    assert "ultimate 2015" in reached
    tab.control("weight 2015 reported_chain_ladder").focus()
    tab.press("ArrowUp")
    assert tab.focused() == "weight 2015 reported_chain_ladder"
    tab.type("selected 12", "x")
    tab.control("ratio 2019 12").scroll_into_view_if_needed()
    place = tab.control("ratio 2019 12").bounding_box()
    tab.click("ratio 2019 12")
    assert tab.control("ratio 2019 12").bounding_box() == place
    tab.page.fill("#filter", "nothing like it")
    tab.press("Escape")
    assert tab.page.locator("#segments button").count() == 5


def test_a_wide_table_keeps_its_headings_in_view_and_its_rows_add_up(tab):
    tab.find("wide")
    tab.press("u")
    box = tab.page.locator('[data-key="ultimates"]')
    for across in (37, 251, 5000):
        box.evaluate(f"(box) => box.scrollTo({across}, 40)")
        tab.page.wait_for_timeout(200)
        assert tab.page.evaluate(PARTLY_HIDDEN, "ultimates") == []
    box.evaluate("(box) => box.scrollTo(5000, 5000)")
    for selector in (".head .chosen", '[data-key="2024Q4"] th', '[data-key="2024Q4"] .chosen'):
        seen = tab.page.locator(f"#ultimates {selector}").evaluate(
            "(cell) => { const { x, y } = cell.getBoundingClientRect();"
            "return cell.contains(document.elementFromPoint(x + 4, y + 4)); }"
        )
        assert seen, selector

    tab.find("medmal")
    for row in tab.page.locator("#ultimates tr:has(.chosen input)").all():
        texts = row.evaluate(
            "(row) => [...row.cells].map((c) => c.firstChild?.value ?? c.textContent)"
        )
        places = (1, 2, 5, 6, -5)
        ultimate, reserve, weighted, carried, paid = (
            float(texts[at].replace(",", "") or 0) for at in places
        )
        assert ultimate == weighted + carried == paid + reserve and carried > 0
        weights = [float(each.input_value() or 0) for each in row.locator(".weight input").all()]
        assert sum(weights) == pytest.approx(100)
    tab.click("diagnostic average case reserve")
    assert "12.98" in tab.text("#diagnostic")  # Hayne's Exhibit 3, in thousands


def test_a_layers_ultimate_is_typed_on_the_page_and_a_refresh_publishes_it(space, browser):
    space.add(Insurer(claims_a_year=60).extract(DECEMBER), currency="GBP")
    treaty = 'name = "1st. <b>_layer"\nline = "motor"\nkind = "per_claim"\nretention = 6000\n'
    space.write("reserving.toml", f"{QUICK}[[treaties]]\n{treaty}")
    with serving(space.folder) as address:
        tab, field = Tab(browser, address, "motor"), "ceded 1st. <b>_layer 2024"
        projected, gross = tab.control(field).input_value(), tab.number()
        tab.type(field, "41,000")
        assert tab.type(field, "") == projected
        assert tab.type(field, "40,000") == "40,000"
        ceded, net = (tab.number(f"#cessions .total td:nth-child({at})") for at in (3, 4))
        assert tab.number() == gross == pytest.approx(ceded + net, abs=1)
        tab.save()
        tab.page.close()
    space.run()
    sql = "select ceded_ultimate from mart.treaty_cessions where is_typed"
    assert space.rows(sql) == [(pytest.approx(40_000),)]
    published = "select sum(net_reserve) from mart.net_reserves where line = 'motor'"
    assert space.one(published) == pytest.approx(net, abs=1)


def test_a_shift_is_marked_on_its_diagonal_with_its_remedy(space, browser):
    space.add(shifting_book(0, 2025, cases=(2024.6, 1.3))[0].write_csv(), line="motor")
    space.write("reserving.toml", QUICK)
    with serving(space.folder) as address:
        tab = Tab(browser, address, "motor")
        assert "strengthened between 2023-12-31 and 2024-12-31" in tab.text(".shift")
        assert tab.page.locator("td.shifted").count() == 9
        tab.click("remedy case_adequacy")
        tab.save()
        tab.page.close()
    assert [each["weights"] for each in entries(space)] == [{"reported_case_adjusted": 1}]
