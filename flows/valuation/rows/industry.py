"""Makes the rows of a line's industry model."""

import numpy as np

from analytics.arrays import Floats
from flows.valuation.industry.model import IndustryModel
from warehouse.records.results import Results


def add_industry_model(
    out: Results, dataset: str, line: str, found: IndustryModel, probabilities: Floats
) -> None:
    keys = {"dataset": dataset, "line": line}
    out.report(
        kind.about_line(dataset, line, message, "booked", "industry")
        for kind, message in found.warnings.items()
    )
    for place, (fit, link) in enumerate(zip(found.fits, found.links, strict=True)):
        out.add(
            "industry_errors",
            origin_year=found.years[place],
            sigma_intercept=link.intercept if link else None,
            sigma_slope=link.slope if link else None,
            forecast_mu=found.hindcast_mu[place],
            percentile=found.hindcast_percentiles[place],
            weighted_ratio=found.weighted_ratios[place],
            **vars(fit),
            **keys,
        )
    if (forecast := found.forecast) is None:
        return
    out.add(
        "industry_models",
        years=forecast.years,
        sigma_intercept=forecast.link.intercept,
        sigma_slope=forecast.link.slope,
        direct_lag4=forecast.direct_lags[0],
        direct_lag5=forecast.direct_lags[1],
        size_adjustment=forecast.size_adjustment,
        **vars(forecast.model),
        **keys,
    )
    for year, cone in forecast.cones.items():
        out.add(
            "industry_forecasts",
            np.isfinite(cone.industry_ratio + cone.company_ratio),
            origin_year=year,
            probability=probabilities,
            mu=cone.mu,
            error_ratio=cone.industry_ratio * forecast.size_adjustment,
            company_error_ratio=cone.company_ratio,
            mean_error_ratio=cone.mean_ratio * forecast.size_adjustment,
            **keys,
        )
