import json

import numpy as np
import pytest

from flows import ReservingError

TRIANGLE = """line,origin,age,paid,premium
auto,2020,12,100,400
auto,2020,24,200,400
auto,2020,36,220,400
auto,2021,12,100,400
auto,2021,24,300,400
auto,2022,12,200,1000
"""


@pytest.fixture
def choose(memory):
    memory.add(TRIANGLE + TRIANGLE.partition("\n")[2].replace("auto", "home"))

    def run(*selections):
        memory.write(
            "reserving.toml",
            "".join(f"[[selections]]\n{text}\n".replace("; ", "\n") for text in selections),
        )
        memory.run()
        return memory

    return run


def ultimates(space, method="chain_ladder", line="auto"):
    sql = (
        "select ultimate from mart.reserves_by_origin where method = ? and line = ? and average = "
        "'selected' order by origin"
    )
    return pytest.approx([x for (x,) in space.rows(sql, method, line)])


def test_the_default_weighs_the_chain_ladder_by_how_far_it_has_developed(choose):
    space = choose()
    rate = 720 / (400 + 400 / 1.1 + 1000 / 2.75)
    cape_cod = [220, 300 + 400 * rate * (1 - 1 / 1.1), 200 + 1000 * rate * (1 - 1 / 2.75)]
    assert ultimates(space) == [220, 330, 550]
    assert ultimates(space, "cape_cod") == cape_cod
    developed, calibrated = (
        np.array([1, 1 / 1.1, 1 / 2.75]),
        ultimates(space, "calibrated").expected,
    )
    textbook = developed * [220, 330, 550] + (1 - developed) * cape_cod
    blend = (developed**2 * textbook + 4 * np.array(calibrated)) / (developed**2 + 4)
    assert ultimates(space, "selected") == blend.tolist()
    assert ultimates(choose("factors = { 24 = 1.1 }"), "selected") == textbook.tolist()
    space.write("reserving.toml", 'methods = { default_selection = "maturity" }')
    space.run()
    assert ultimates(space, "selected") == textbook.tolist()


def test_the_most_specific_selection_wins_whatever_the_order(choose):
    space = choose(
        'line = "auto"; factors = { 12 = 4 }',
        "factors = { 12 = 3, 24 = 1.5 }",
        'line = "auto"; origin = 2021; tail = 2',
    )
    assert ultimates(space) == [220, 900, 1200]
    assert ultimates(space, line="home") == [220, 450, 900]


def test_averages_and_exclusions(choose):
    space = choose(
        'line = "auto"; average = "simple_1"', 'line = "home"; origin = 2021; exclude = [12]'
    )
    assert ultimates(space) == [220, 330, 660]
    assert ultimates(space, line="home") == [220, 330, 440]


def test_loss_ratios_weights_and_a_hand_picked_ultimate(choose):
    space = choose(
        "expected_loss_ratio = 0.55; weights = { paid_bornhuetter_ferguson = 3, paid_chain_ladder "
        "= 1 }",
        'line = "auto"; origin = 2020; ultimate = 250; reason = "One large claim is still open."',
    )
    assert ultimates(space, "bornhuetter_ferguson") == [220, 320, 550]
    assert ultimates(space, "selected") == [250, 322.5, 550]
    listed = space.rows(
        "select setting, value, reason, segments from mart.selections where number = 2"
    )
    assert listed == [("ultimate", "250.0", "One large claim is still open.", 1)]
    assert (
        json.loads(space.one("select settings from mart.runs"))["selections"][1]["ultimate"] == 250
    )


def test_the_bootstrap_follows_selected_factors(choose):
    space = choose("factors = { 24 = 2.2 }")
    median = (
        "select reserve from mart.reserve_percentiles where method = 'bootstrap' and line = "
        "'auto' and probability = 0.5"
    )
    assert space.one(median) == pytest.approx(360 + 900, rel=0.1)


def test_weight_on_a_projection_that_is_absent_is_reported(choose):
    assert (
        "reported_chain_ladder"
        in choose("weights = { reported_chain_ladder = 1, paid_cape_cod = 1 }").findings(
            "unused_weight"
        )[0]
    )


@pytest.mark.parametrize(
    ("selections", "message"),
    [
        (['line = "auot"; tail = 1.1'], 'Selection 1 matches no segment.*Did you mean "auto"'),
        (["factors = { 18 = 2 }"], "Selection 1"),
        (["origin = 2022; exclude = [12]"], "Selection 1"),
        (['measure = "reported"; tail = 1.1'], "Selection 1"),
        (["ultimate = 5"], "needs an origin"),
        (["weights = { paid_chainladder = 1 }"], 'Did you mean "paid_chain_ladder"'),
        (["tail = 1.1", "tail = 1.2"], "selections 1 and 2 both set"),
    ],
)
def test_a_selection_that_cannot_apply_is_an_error(choose, selections, message):
    with pytest.raises(ReservingError, match=message):
        choose(*selections)
