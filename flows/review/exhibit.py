"""One segment's valuation, laid out for the page."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

import numpy as np

from analytics.arrays import Floats, divide
from analytics.averages import HIGH_LOW, is_plain_mean, named_average
from analytics.factors import dormant_links, usable
from flows.review.in_force import choices_in_force, is_reviewed
from flows.settings.choices import Choices
from flows.settings.registry import ProjectionKey
from flows.settings.sections import Tail
from flows.settings.selections import OTHERS, PATTERN_CHOICES
from flows.valuation.experience.data import Experience
from flows.valuation.job import Job
from flows.valuation.rows.batch import tabulate
from flows.valuation.value_batch import value
from flows.valuation.values import Valuation
from warehouse.periods import month_number, origin_label
from warehouse.records.keys import SegmentKey
from warehouse.records.measures import COUNTS, LOSSES
from warehouse.records.results import Results

Row = dict[str, Any]
AVERAGES = ("volume", "volume_5", "volume_3", "simple", "simple_5", "simple_3", *HIGH_LOW)
SHOWN = (
    "factors", "link_ratios", "tail_candidates", "triangle_tests", "ultimates", "expected_losses",
    "summaries", "findings", "emergence", "cessions", "ceded_origins", "net_percentiles", "shifts",
)  # fmt: skip
BINS = 40


def exhibit(job: Job, checks: list[Row], keys: Sequence[SegmentKey]) -> Row:
    """Lay out the refresh's own figures. Only the averages on offer are worked out here.

    `checks` are the findings on its data, and `keys` name all the segments.
    """
    valuation = value(job, headline_only=True)
    data, results = valuation.data, tabulate(valuation)
    tables = results.take_tables()
    rows: dict[str, list[Row]] = {
        name: tables[name].to_pylist() if name in tables else [] for name in SHOWN
    }
    summary = next(iter(rows["summaries"]), None)
    origins = _origins(valuation, rows)
    return {
        "valuation_date": data.batch.valuations[-1],
        "amount_unit": valuation.choices[0].amount_unit,
        "ages": data.batch.ages.tolist(),
        "net_of": data.batch.losses[0] if data.batch.losses else None,
        "measures": {
            measure: _measure(valuation, job, measure, rows) for measure in data.batch.triangles
        },
        "origins": origins,
        "totals": {
            name: _total(row[name] for row in origins if row["latest"] is not None)
            for name in ("premium", "paid", "reported", "ultimate", "reserve", "ibnr")
        },
        "projections": _projections(valuation),
        "shifts": _shifts(rows),
        "reinsurance": _reinsurance(data, rows),
        "summary": summary,
        "histogram": _histogram(results, summary),
        "expected": [row for row in rows["emergence"] if row.get("origin") is None],
        "prior_reserve": _prior_reserve(job, data),
        "diagnostics": _diagnostics(valuation),
        "warnings": _warnings(findings := rows["findings"] + checks),
        "notes": list(dict.fromkeys(e["message"] for e in findings if e["severity"] == "info")),
        "choices": choices_in_force(valuation.choices[0], data.batch, keys),
        "is_reviewed": is_reviewed(valuation.choices[0], data.batch.valuations[-1], keys),
    }


def _prior_reserve(job: Job, data: Experience) -> float | None:
    previous, first = job.previous.get(int(data.ids[0])), next(iter(data.batch.losses), "")
    if previous is None or first not in previous.origins.columns or previous.origins.is_empty():
        return None
    return _total(previous.origins["ultimate"] - previous.origins[first])


def _shifts(rows: dict[str, list[Row]]) -> list[Row]:
    """Return each shift with its finding, and its first diagonal as a link ratio's `ends`."""
    said = {
        e["method"]: e["message"] for e in rows["findings"] if e["check_name"] == "shifted_practice"
    }
    return [
        each | {"message": said[each["kind"]], "ends": month_number(each["first_seen"]) / 12}
        for each in rows["shifts"]
    ]


def _reinsurance(data: Experience, rows: dict[str, list[Row]]) -> Row | None:
    """Return the cessions by treaty and by origin, with None for an origin that has none."""

    def by_origin(own: list[Row]) -> list[Row | None]:
        return list(map({each["origin"]: each for each in own}.get, data.batch.origins))

    if not rows["cessions"]:
        return None
    names = dict.fromkeys(each["treaty"] for each in rows["cessions"])
    return {
        "origins": by_origin(rows["ceded_origins"]),
        "treaties": [
            {
                "name": name,
                "is_excess": own[0].get("projected") is not None,
                "origins": by_origin(own),
            }
            for name in names
            for own in [[each for each in rows["cessions"] if each["treaty"] == name]]
        ],
        "percentiles": [each for each in rows["net_percentiles"] if each["basis"] == "net"],
    }


def _warnings(findings: list[Row]) -> list[Row]:
    """Keep the largest warning of each kind, as one cause often gives one for each measure."""
    grave = (each for each in findings if each["severity"] != "info")
    kinds = dict[str, Row]()
    for each in sorted(grave, key=lambda each: -(each["amount"] or 0)):
        kinds.setdefault(each["check_name"], {k: each[k] for k in ("check_name", "message")})
    return list(kinds.values())


def _diagnostics(valuation: Valuation) -> Row:
    """Return the diagnostic triangles that the segment's measures allow, by their titles."""
    cells, found = valuation.data.batch.triangles, {}
    if "paid" in cells and "reported" in cells:
        found["paid to reported"] = divide(cells["paid"], cells["reported"])
    if valuation.analysis and (restated := valuation.analysis.estimate.projections.restatement):
        found["average case reserve"] = restated.average_case_reserves
        found["average paid"] = restated.average_payments
        found["closure rate"] = restated.closure_rates
    latest = _latest_diagnostics(valuation)
    return {
        name: {
            "cells": _plain(each[0]),
            "between": _plain(latest.get(name, each[..., 0] * np.nan)[0]),
        }
        for name, each in found.items()
        if np.isfinite(each).any()
    }


def _latest_diagnostics(valuation: Valuation) -> dict[str, Floats]:
    """Return each diagnostic at today's ages, for the origins that stand between two columns."""
    data, analysis = valuation.data, valuation.analysis
    unknown = np.full(data.batch.premium.shape, np.nan)
    paid, reported, known, closed = (
        np.where(data.positions[name].off_grid, data.current[name], np.nan)
        if name in data.current
        else unknown
        for name in ("paid", "reported", *COUNTS)
    )
    counts = analysis.estimate.projections.inputs.counts if analysis else None
    return {
        "paid to reported": divide(paid, reported),
        "average case reserve": divide(reported - paid, known - closed),
        "closure rate": divide(closed * data.basis.covered, unknown if counts is None else counts),
    }


def _plain(values: Any) -> Any:
    """Return an array as lists, with None for NaN."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def _total(amounts: Iterable[float | None]) -> float | None:
    known = list(amounts)
    return sum(filter(None, known)) if known and None not in known else None


def _averages(valuation: Valuation, measure: str) -> Row:
    """Return the factors that each average would give, with the selected exclusions."""
    if (analysis := valuation.analysis) is None:
        return {name: {"factors": [], "is_plain": []} for name in AVERAGES}
    pattern, rule = analysis.estimate.patterns[measure], valuation.choices.settings.factors
    found, dormant = {}, dormant_links(pattern.links)
    for name in dict.fromkeys([*AVERAGES, *pattern.averages[0].tolist()]):
        average = named_average(name, pattern.links, rule.window, rule.drop, pattern.kept)
        found[name] = {
            "factors": _plain(usable(average.factors, dormant)[0]),
            "is_plain": is_plain_mean(name, pattern.links, rule.window, pattern.kept)[0].tolist(),
        }
    return found


def _measure(valuation: Valuation, job: Job, measure: str, rows: dict[str, list[Row]]) -> Row:
    data = valuation.data
    cells, choices, now = (
        data.batch.triangles[measure],
        valuation.choices[0],
        data.positions[measure],
    )
    own = {name: [r for r in table if r.get("measure") == measure] for name, table in rows.items()}
    selected = [row for row in own["factors"] if row["average"] == "selected"]
    previous = job.previous.get(int(data.ids[0]))
    places = {origin: at for at, origin in enumerate(data.batch.origins)}
    benchmark = choices.one("benchmark", None, measure)
    pattern = valuation.analysis.estimate.patterns[measure] if valuation.analysis else None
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
            | {
                "origin": places[row["origin"]],
                "ends": _year_ended(data, places[row["origin"]], row),
            }
            for row in own["link_ratios"]
        ],
        "averages": _averages(valuation, measure),
        "prior": previous.factors.filter(measure=measure).to_dicts() if previous else [],
        "benchmark": [row for row in own["factors"] if row["average"] == "benchmark"],
        "benchmark_choice": benchmark and benchmark.model_dump(),
        "selected": selected,
        "tail_method": choices.section(Tail, None, measure).method
        if measure in data.batch.losses
        else None,
        "tail_maximum": choices.section(Tail, None, measure).maximum,
        "tails": own["tail_candidates"],
        "to_ultimate": _plain(pattern.factors_to_ultimate[0]) if pattern else [],
        "has_own_pattern": [
            any(
                getattr(each, name)
                for each in choices.applying(origin, measure)
                if each.origin
                for name in PATTERN_CHOICES
            )
            for origin in data.batch.origins
        ],
        "tests": own["triangle_tests"],
    }


def _year_ended(data: Experience, place: int, ratio: Row) -> float:
    return float(data.batch.origin_numbers[place] + ratio["next_age_months"] - 1) / 12


def _origins(valuation: Valuation, rows: dict[str, list[Row]]) -> list[Row]:
    data = valuation.data
    unknown, first = np.full(data.batch.premium.shape, np.nan), next(iter(data.batch.losses), "")
    columns = {
        "premium": data.basis.on_basis("premium"),
        "latest": data.current.get(first, unknown),
        "paid": data.current.get("paid", unknown),
        "reported": data.current.get("reported", unknown),
        "prior": valuation.prior.ultimates * data.basis.covered / valuation.prior.covered,
        "typed": valuation.choices.numbers("ultimate"),
        "typed_loss_ratio": valuation.choices.numbers("expected_loss_ratio"),
    }
    found: dict[Any, Row] = {
        origin: {
            "label": origin_label(origin, data.batch.origin_months),
            **{name: _plain(values[0, at]) for name, values in columns.items()},
            **dict.fromkeys(("ultimate", "reserve", "ibnr", "carried", "held_since")),
            "expected": {},
            "methods": {},
            "typed_weights": _typed_weights(valuation.choices[0], origin),
        }
        for at, origin in enumerate(data.batch.origins)
    }
    for row in rows["expected_losses"]:
        found[row["origin"]]["expected"][row["measure"]] = row["expected"]
    for row in (row for row in rows["ultimates"] if row["average"] == "selected"):
        own, ultimate = found[row["origin"]], row["ultimate"]
        if row["method"] != "selected":
            own["methods"][str(ProjectionKey(row["measure"], row["method"]))] = [
                ultimate,
                row["weight"],
            ]
            continue
        own |= {
            "ultimate": ultimate,
            "reserve": ultimate - own["latest"],
            "carried": row["carried"],
            "held_since": row["held_since"],
        }
        own["ibnr"] = None if own["reported"] is None else ultimate - own["reported"]
    return list(found.values())


def _typed_weights(choices: Choices, origin: date) -> list[str]:
    """Name the projections whose weights are selected for this very origin."""
    made = choices.making("weights", origin, None)
    return (
        [name for name in made[-1].weights or {} if name != OTHERS]
        if made and made[-1].origin
        else []
    )


def _projections(valuation: Valuation) -> list[Row]:
    """List those that have a result, each with its relative error in past years."""
    if (analysis := valuation.analysis) is None:
        return []
    ultimates, found = analysis.estimate.projections.ultimates, []
    for key in sorted(ultimates, key=lambda each: LOSSES.index(each.measure)):
        if np.isnan(ultimates[key]).all():
            continue
        past = [each for each in analysis.past_errors.each if each.key == key and each.is_known[0]]
        base = sum(float(each.hindsight_reserve[0]) for each in past)
        error = sum(float(each.absolute_error[0]) for each in past)
        found.append({"name": str(key), "past_error": error / base if base > 0 else None})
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
