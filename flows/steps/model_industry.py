"""Stages each line's error ratios, and stores the industry model of them."""

from flows.settings.model import Settings
from flows.valuation.industry_model import model_line
from warehouse.records.results import Results
from warehouse.runs import Run


def model_industry(run: Run, settings: Settings) -> None:
    given, out = settings.industry, Results()
    run.session.stage(
        "error_ratios", given.model_dump(include={"mature_months", "companies", "least_share"})
    )
    ratios = run.session.frame("from error_ratios order by dataset, line, origin_year")
    for (dataset, line), rows in ratios.group_by("dataset", "line", maintain_order=True):
        model_line(out, (dataset, line), rows, settings)
    run.store(out)
