"""Adds each company's lines, with the dependence between them."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from analytics.arrays import Floats, floats
from analytics.distributions import summarise
from flows.settings.model import Settings
from flows.valuation.company_total import company_total
from flows.valuation.lender import Lender
from warehouse.records.results import Results
from warehouse.runs import Run

COMPANIES_AT_ONCE = 64


def add_companies(run: Run, settings: Settings, lender: Lender) -> None:
    run.session.stage("headlines", {"run_id": run.run_id})
    out, probabilities = Results(), floats(settings.simulation.probabilities)
    assumed: set[tuple[str, str]] = set()
    for company, samples in _with_samples(run):
        key, correlation = (company["dataset"], company["company"]), np.nan
        if len(samples) > 1:
            correlation, source = lender.correlation(
                company["valuation_date"], key[0], is_schedule_p=company["is_schedule_p"]
            )
            if source:
                assumed.add((key[0], f"{correlation:.2f}, {source}"))
        total = company_total(
            key, company["lines"], samples, company["units"], correlation, settings.simulation.seed
        )
        summary = summarise(total.sample, probabilities).with_moments(2 * company["has_mean"])
        out.add(
            "company_percentiles",
            np.isfinite(summary.percentiles),
            dataset=np.array(key[0]),
            company=np.array(key[1]),
            probability=probabilities,
            reserve=summary.percentiles,
            tvar=summary.tvar,
            undiversified_reserve=summarise(total.lines, probabilities).percentiles.sum(axis=0),
            mean=summary.mean,
            correlation=correlation,
            lines=len(samples),
            lines_left_out=company["lines_left_out"],
            amount_unit=total.unit,
        )
        for unlike in company["unlike"] or ():
            message = (
                f"It is left out of its company's total. That is of ultimate less "
                f"{company['basis']}, and this line's is of ultimate less {unlike['net_of']}. Load "
                f"its {company['basis']} losses to have it added."
            )
            out.flag(unlike["segment_id"], "mixed_bases", "warning", message, amount=unlike["p50"])
    for dataset, how in sorted(assumed):
        message = (
            f"A company's lines are added with correlation {how}. company.correlation sets it."
        )
        out.flag((dataset, None), "assumed_correlation", "info", message)
    run.store(out)


def _with_samples(run: Run) -> Iterator[tuple[dict[str, Any], list[Floats]]]:
    companies = run.session.frame("from headlines order by set_ids[1]").iter_rows(named=True)
    while some := list(islice(companies, COMPANIES_AT_ONCE)):
        samples = run.samples([set_id for company in some for set_id in company["set_ids"]])
        for company in some:
            yield company, [samples[set_id] for set_id in company["set_ids"]]
