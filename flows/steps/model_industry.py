"""Stages each line's error ratios, and stores the industry model of them."""

import polars as pl

from analytics.arrays import floats
from flows.runner import Runner
from flows.settings.model import Settings
from flows.valuation.industry.model import model_line
from flows.valuation.rows.industry import add_industry_model
from warehouse.records.results import Results
from warehouse.runs import Run


def model_industry(run: Run, settings: Settings, runner: Runner) -> None:
    wanted = {"mature_months", "companies", "least_share"}
    run.session.stage("error_ratios", settings.industry.model_dump(include=wanted))
    ratios = run.session.frame("from error_ratios order by dataset, line, origin_year")
    for results in runner.map(model_lines, [(ratios, settings)] if ratios.height else []):
        run.store(results)


def model_lines(job: tuple[pl.DataFrame, Settings]) -> Results:
    out, (ratios, settings) = Results(), job
    for (dataset, line), rows in ratios.group_by("dataset", "line", maintain_order=True):
        if found := model_line(rows, settings):
            probabilities = floats(settings.simulation.probabilities)
            add_industry_model(out, dataset, line, found, probabilities)
    return out.finished()
