"""Makes the rows of a back-test's scores."""

import numpy as np

from flows.valuation.backtest.companies import ScoredLines
from flows.valuation.backtest.scores import Score, ScoredRange
from flows.valuation.estimate import Estimate
from warehouse.records.results import DrawSet, Results


def add_scores(out: Results, estimate: Estimate, year: int, found: ScoredRange) -> None:
    """The draws of the first of `summary.methods` are kept too, for company totals."""
    data, row, scored, forecast = estimate.data, found.row, found.scored, found.scored.forecast
    keys = {"segment_id": data.ids[row], "valuation_year": year}
    labels = {"measure": scored.measure, "method": scored.method, **keys}
    about = {"in_panel": found.in_panel, "amount_unit": estimate.choices[row].amount_unit}
    out.add(
        "backtest",
        horizon_months=data.batch.ages[-1],
        sd=forecast.total.sd,
        premium=found.premium,
        **vars(found.total),
        **about,
        **labels,
    )
    out.add(
        "backtest_origins",
        origin=data.batch.origin_dates[found.places],
        age_months=data.positions["paid"].ages[row, found.places],
        **vars(found.by_origin),
        **labels,
    )
    if found.next_year and forecast.next_year:
        out.add(
            "backtest_one_year",
            True,
            method=forecast.next_year.method,
            sd=forecast.next_year.sd,
            p99_5=forecast.next_year.p99_5,
            actual=found.next_year.actual,
            percentile=found.next_year.percentile,
            crps=found.next_year.crps,
            **about,
            **keys,
        )
    if (scored.measure, scored.method) == ("paid", estimate.choices.settings.summary.methods[0]):
        draws = np.clip(forecast.sample, -1e38, 1e38).astype(np.float32)
        out.draw_sets.append(DrawSet(int(data.ids[row]), "paid", scored.method, True, draws))


def add_company_score(
    out: Results, company: ScoredLines, year: int, method: str, score: Score
) -> None:
    unit = min(company.units)
    out.add(
        "backtest_companies",
        dataset=company.dataset,
        company=company.company,
        valuation_year=year,
        method=method,
        lines=len(company.lines),
        premium=(company.premium or np.nan) / unit,
        amount_unit=unit,
        in_panel=company.in_panel,
        **vars(score),
    )
