"""Rules that hold of every estimate, on noisy, thin, falling and in-year books."""

from functools import cache

import numpy as np
import polars as pl
import pytest

from tests.random_books import KINDS, random_books, valued, with_cells

pytestmark = pytest.mark.parametrize("kind", KINDS)
TOTAL = pl.col("origin").is_null()
OURS = pl.col("method").is_in(["calibrated", "selected"])


@cache
def by_default(kind):
    return valued(random_books(kind)[0], discount={"rate": 0.03})


def reserves(tables):
    """The selected and the calibrated reserve of each origin and of each segment."""
    rows = tables["distributions"].filter(OURS)
    return rows.sort("method", "segment_id", "origin")["mean"].to_numpy()


@pytest.mark.parametrize(
    "settings",
    [
        {"tail": 1.0001},
        {"tail": 1.05},
        {"tail": {"method": "exponential"}},
        {"selections": [{"measure": "paid", "tail": 1.02}]},
        {"selections": [{"measure": "reported", "tail": 1.02}]},
    ],
)
def test_a_tail_above_one_never_lowers_a_reserve(kind, settings):
    tailed = valued(random_books(kind)[0], **settings)
    tails = tailed["factors"].filter(pl.col("next_age_months").is_null(), average="selected")
    rising = ~pl.col("segment_id").is_in(tails.filter(pl.col("factor") < 1)["segment_id"].to_list())
    before, after = (
        reserves({"distributions": each["distributions"].filter(rising)})
        for each in (by_default(kind), tailed)
    )
    assert len(before) and (after >= before - 1e-6 * np.abs(before).max()).all()


@pytest.mark.parametrize("measure", ["paid", "reported"])
@pytest.mark.parametrize("seed", range(3))
def test_one_unit_of_currency_changes_no_reserve_or_percentile_by_more_than_a_trifle(
    kind, measure, seed
):
    batch, rng = random_books(kind)[0], np.random.default_rng(seed)
    cells = batch.triangles[measure].copy()
    for own in cells:  # a cell that is zero or flat is where a method is likeliest to jump
        flat = np.argwhere(np.diff(own, axis=1, prepend=0) == 0)
        own[tuple(rng.choice(flat if len(flat) else np.argwhere(~np.isnan(own))))] += rng.choice(
            [-1, 1]
        )
    changed = valued(with_cells(batch, **{measure: cells}), discount={"rate": 0.03})
    before, after = (
        each["summaries"].sort("segment_id").select("mean", "p50", "p99_5", "selected_reserve")
        for each in (by_default(kind), changed)
    )
    trifle = 0.002 * before.select(pl.max_horizontal(pl.all().abs())).to_numpy()
    assert (np.abs(after.to_numpy() - before.to_numpy()) <= trifle).all()


def test_one_years_error_is_no_more_than_the_whole_run_offs(kind):
    tables = by_default(kind)
    year = tables["one_year"].filter(future_year=1)
    year = year.with_columns(pl.col("method").replace("merz_wuthrich", "mack"))
    both = year.join(
        tables["distributions"], ["segment_id", "measure", "method", "origin"], nulls_equal=True
    )
    assert set(both["method"]) == {"calibrated", "mack"}
    assert both.filter(pl.col("sd") > pl.col("sd_right") * (1 + 1e-9) + 1e-6).is_empty()


def test_a_totals_sd_is_no_more_than_the_sum_of_its_origins(kind):
    sds = (
        by_default(kind)["distributions"]
        .group_by("segment_id", "measure", "method")
        .agg(total=pl.col("sd").filter(TOTAL).first(), parts=pl.col("sd").filter(~TOTAL).sum())
        .drop_nulls()
    )
    assert {"calibrated", "selected", "mack", "discounted"} <= set(sds["method"])
    assert sds.filter(pl.col("total") > pl.col("parts") * (1 + 1e-9)).is_empty()


def test_the_origins_means_add_up_to_the_totals(kind):
    means = (
        by_default(kind)["distributions"]
        .filter(OURS)
        .group_by("segment_id", "method")
        .agg(total=pl.col("mean").filter(TOTAL).first(), parts=pl.col("mean").filter(~TOTAL).sum())
    )
    assert means["parts"].to_list() == pytest.approx(means["total"].to_list(), abs=1e-3)


def test_only_a_book_with_recoveries_has_a_negative_percentile(kind):
    rows = by_default(kind)["percentiles"]
    assert {"calibrated", "selected", "mack", "bootstrap", "discounted"} <= set(rows["method"])
    assert rows.filter(pl.col("reserve") < -1e-6).is_empty() == (kind != "falling")


def test_a_confidence_level_is_true_of_the_selected_reserve_and_its_margin(kind):
    tables = valued(
        random_books(kind)[0],
        discount={"rate": 0.03},
        simulation={"draws": 1000, "probabilities": [0.75]},
    )
    margins = tables["risk_adjustments"].filter(technique="var").sort("segment_id")
    level = tables["percentiles"].filter(TOTAL, method="discounted").sort("segment_id")["reserve"]
    present = tables["discounted"].group_by("segment_id").agg(pl.sum("discounted_reserve"))
    booked = present.sort("segment_id")["discounted_reserve"] + margins["amount_over_selected"]
    assert booked.to_list() == pytest.approx(level.to_list(), abs=1e-3)
    assert margins["selected_confidence_level"].min() == pytest.approx(0.75, abs=0.002)


def test_the_weights_and_the_carried_reserve_give_the_selected_ultimate(kind):
    rows = by_default(kind)["ultimates"].filter(average="selected")
    is_selected = pl.col("method") == "selected"
    sums = rows.group_by("segment_id", "origin").agg(
        weight=pl.col("weight").sum(),
        built=(pl.col("weight") * pl.col("ultimate")).sum() + pl.col("carried").sum(),
        selected=pl.col("ultimate").filter(is_selected).first(),
    )
    assert sums["weight"].to_list() == pytest.approx([1] * sums.height)
    assert sums["built"].to_list() == pytest.approx(sums["selected"].to_list(), abs=1e-3)
