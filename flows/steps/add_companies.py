"""Adds each company's lines, with the dependence between them."""

from collections.abc import Iterator
from datetime import date
from itertools import islice
from typing import Any

import numpy as np

from analytics.arrays import Floats, floats, generator
from analytics.dependence import correlated_total
from analytics.distributions import summarise
from flows.settings.model import Settings
from flows.valuation.lender import Lender
from warehouse.records.results import Results
from warehouse.runs import Run

COMPANIES_AT_ONCE = 64


def add_companies(run: Run, settings: Settings, lender: Lender) -> None:
    run.session.stage("headlines", {"run_id": run.run_id})
    out, probabilities = Results(), floats(settings.simulation.probabilities)
    correlations: dict[tuple[str, date], float] = {}
    for company, samples in _with_samples(run):
        dataset, name, seed = company["dataset"], company["company"], settings.simulation.seed
        correlation = np.nan
        if len(samples) > 1:
            key = dataset, company["valuation_date"]
            if key not in correlations:
                correlations[key] = _correlation(out, settings, lender, *key)
            correlation = correlations[key]
        own = [generator(seed, dataset, name, line, "company") for line in company["lines"]]
        shared = generator(seed, dataset, name)
        total = correlated_total(samples, float(np.nan_to_num(correlation)), shared, own)
        summary = summarise(total, probabilities).with_moments(2 * company["has_mean"])
        out.add(
            "company_percentiles",
            np.isfinite(summary.percentiles),
            dataset=np.array(dataset),
            company=np.array(name),
            probability=probabilities,
            reserve=summary.percentiles,
            tvar=summary.tvar,
            undiversified_reserve=summarise(floats(samples), probabilities).percentiles.sum(axis=0),
            mean=summary.mean,
            correlation=correlation,
            lines=len(samples),
            lines_left_out=company["lines_left_out"],
        )
    run.store(out)


def _with_samples(run: Run) -> Iterator[tuple[dict[str, Any], list[Floats]]]:
    companies = run.session.frame("from headlines order by set_ids[1]").iter_rows(named=True)
    while some := list(islice(companies, COMPANIES_AT_ONCE)):
        samples = run.samples([set_id for company in some for set_id in company["set_ids"]])
        for company in some:
            yield company, [samples[set_id] for set_id in company["set_ids"]]


def _correlation(
    out: Results, settings: Settings, lender: Lender, dataset: str, valued: date
) -> float:
    if settings.company.correlation is not None:
        return settings.company.correlation
    learnt = lender.calibration(valued)
    if isinstance(learnt, str) or np.isnan(learnt.correlation):
        correlation, source = 1.0, "since the reference data cannot show it at this date"
    else:
        correlation, source = learnt.correlation, "as in the reference companies' past errors"
    message = (
        f"A company's lines are added with correlation {correlation:.2f}, {source}. "
        "company.correlation sets it."
    )
    out.flag((dataset, None), "assumed_correlation", "info", message)
    return correlation
