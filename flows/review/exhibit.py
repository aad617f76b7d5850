"""One segment's valuation, laid out for the page."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from analytics.averages import HIGH_LOW
from analytics.factors import Links, dormant_links, usable
from flows.settings.methods import PROJECTIONS
from flows.valuation.job import Job
from flows.valuation.patterns import selected_average
from flows.valuation.prior import prior_of
from flows.valuation.value_batch import value_batch
from flows.valuation.workings import Valuation
from warehouse.periods import origin_label
from warehouse.records.results import Results

Row = dict[str, Any]
AVERAGES = ("volume", "volume_5", "volume_3", "simple", "simple_5", "simple_3", *HIGH_LOW)
SHOWN = (
    "factors", "link_ratios", "tail_candidates", "triangle_tests", "ultimates", "expected_losses",
    "projection_errors", "summaries", "findings", "emergence",
)  # fmt: skip
BINS = 40


def exhibit(job: Job) -> Row:
    """The figures are the refresh's own rows. Only the unselected averages are worked out here."""
    results, v = value_batch(job, is_preview=True), Valuation(job.batch, job.settings)
    tables = results.take_tables()
    rows: dict[str, list[Row]] = {
        name: tables[name].to_pylist() if name in tables else [] for name in SHOWN
    }
    summary = next(iter(rows["summaries"]), None)
    origins = _origins(v, job, rows)
    return {
        "valuation_date": v.batch.valuations[-1],
        "amount_unit": v.unit(0),
        "ages": v.batch.ages.tolist(),
        "net_of": v.batch.losses[0] if v.batch.losses else None,
        "measures": {measure: _measure(v, job, measure, rows) for measure in v.batch.triangles},
        "origins": origins,
        "totals": {
            name: _total(row[name] for row in origins if row["latest"] is not None)
            for name in ("premium", "paid", "reported", "ultimate", "reserve", "ibnr")
        },
        "projections": _projections(rows),
        "summary": summary,
        "histogram": _histogram(results, summary),
        "expected": [row for row in rows["emergence"] if row.get("origin") is None],
        "findings": rows["findings"],
    }


def _plain(values: Any) -> Any:
    """Lists, with None for NaN."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def _total(amounts: Iterable[float | None]) -> float | None:
    known = list(amounts)
    return sum(filter(None, known)) if known and None not in known else None


def _measure(v: Valuation, job: Job, measure: str, rows: dict[str, list[Row]]) -> Row:
    cells, choices, now = v.batch.triangles[measure], v.choices[0], v.positions[measure]
    own = {name: [r for r in table if r.get("measure") == measure] for name, table in rows.items()}
    links, averages = Links.of(cells), {}
    selected = [row for row in own["factors"] if row["average"] == "selected"]
    chosen = [row["source"] for row in selected if row.get("source") not in (None, "typed")]
    for name in dict.fromkeys([*AVERAGES, *chosen]):
        average = selected_average(v, links, np.full(links.count.shape, name), measure)
        averages[name] = _plain(usable(average.factors, dormant_links(links))[0])
    previous = job.previous.get(int(v.ids[0]))
    places = {origin: at for at, origin in enumerate(v.batch.origins)}
    benchmark = choices.one("benchmark", None, measure)
    return {
        "cells": _plain(cells[0]),
        "between": [
            {"age": age, "value": value} if is_off else None
            for age, value, is_off in zip(
                _plain(now.ages[0]), _plain(now.current[0]), now.off_grid[0], strict=True
            )
        ],
        "ratios": [
            row
            | {"origin": places[row["origin"]], "ends": _year_ended(v, places[row["origin"]], row)}
            for row in own["link_ratios"]
        ],
        "averages": averages,
        "prior": previous.factors.filter(measure=measure).to_dicts() if previous else [],
        "benchmark": [row for row in own["factors"] if row["average"] == "benchmark"],
        "benchmark_choice": benchmark and benchmark.model_dump(),
        "selected": selected,
        "tail_method": choices.section(v.settings.tail, None, measure).method
        if measure in v.batch.losses
        else None,
        "tails": own["tail_candidates"],
        "tests": own["triangle_tests"],
    }


def _year_ended(v: Valuation, place: int, ratio: Row) -> float:
    return float(v.batch.origin_numbers[place] + ratio["next_age_months"] - 1) / 12


def _origins(v: Valuation, job: Job, rows: dict[str, list[Row]]) -> list[Row]:
    unknown, first = np.full(v.batch.premium.shape, np.nan), next(iter(v.batch.losses), "")
    prior = prior_of(v, job.previous).ultimates
    columns = {
        "premium": v.basis.on_basis("premium"),
        "latest": v.current.get(first, unknown),
        "paid": v.current.get("paid", unknown),
        "reported": v.current.get("reported", unknown),
        "prior": prior,
        "typed": v.chosen("ultimate"),
        "typed_loss_ratio": v.chosen("expected_loss_ratio"),
    }
    found: dict[Any, Row] = {
        origin: {
            "label": origin_label(origin, v.batch.origin_months),
            **{name: _plain(values[0, at]) for name, values in columns.items()},
            **dict.fromkeys(("ultimate", "reserve", "ibnr", "expected", "carried")),
            "methods": {},
        }
        for at, origin in enumerate(v.batch.origins)
    }
    for row in rows["expected_losses"]:
        if row["measure"] == first:
            found[row["origin"]]["expected"] = row["expected"]
    for row in (row for row in rows["ultimates"] if row["average"] == "selected"):
        own, ultimate = found[row["origin"]], row["ultimate"]
        if row["method"] != "selected":
            own["methods"][f"{row['measure']}_{row['method']}"] = [ultimate, row["weight"]]
            continue
        own |= {
            "ultimate": ultimate,
            "reserve": ultimate - own["latest"],
            "carried": row["carried"],
        }
        own["ibnr"] = None if own["reported"] is None else ultimate - own["reported"]
    return list(found.values())


def _projections(rows: dict[str, list[Row]]) -> list[Row]:
    """Those that have a result, each with its relative error in past years."""
    held = {f"{row['measure']}_{row['method']}" for row in rows["ultimates"]}
    found = []
    for name in sorted(
        held & set(PROJECTIONS), key=lambda n: (["p", "r", "b"].index(n[0]), PROJECTIONS.index(n))
    ):
        past = [r for r in rows["projection_errors"] if f"{r['measure']}_{r['method']}" == name]
        base, error = (sum(row[n] for row in past) for n in ("hindsight_reserve", "absolute_error"))
        found.append({"name": name, "past_error": error / base if base > 0 else None})
    return found


def _histogram(results: Results, summary: Row | None) -> Row | None:
    for each in results.draw_sets:
        if summary and (each.measure, each.method) == (summary["measure"], summary["method"]):
            draws = np.clip(each.reserves.astype(float), -1e38, 1e38)
            low, high = np.quantile(draws, [0.002, 0.997])
            counts, edges = np.histogram(
                draws, BINS, (low - 1e-6 * abs(low), high + 1e-6 * abs(high))
            )
            return {"counts": counts.tolist(), "edges": edges.tolist()}
    return None
