"""Adds the lines of one company, in one unit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, floats, generator
from analytics.dependence import correlated_total


@dataclass(frozen=True)
class CompanyTotal:
    unit: float  # the smallest of the lines' units
    lines: Floats  # (lines, draws), in that unit
    sample: Floats


def company_total(
    company: tuple[str, str],
    lines: Sequence[str],
    samples: Sequence[Floats],
    units: Sequence[float],
    correlation: float,
    seed: int,
) -> CompanyTotal:
    alike = floats(samples) * (floats(units) / min(units))[:, None]
    own = [generator(seed, *company, line, "company") for line in lines]
    shared = generator(seed, *company)
    total = correlated_total(list(alike), float(np.nan_to_num(correlation)), shared, own)
    return CompanyTotal(min(units), alike, total)
