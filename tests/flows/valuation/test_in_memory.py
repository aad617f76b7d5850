import subprocess
import sys

import pytest

from tests.support import ROOT

SCRIPT = """
import sys
from datetime import date

import numpy as np
import polars as pl

from flows.settings.model import Settings
from flows.valuation.job import Job
from flows.valuation.calibration.source import CalibrationSource
from flows.valuation.value_batch import value_batch
from warehouse.records.batch import Batch, Segment

paid = np.genfromtxt("tests/data/raa.csv", delimiter=",", skip_header=1)[None, :, 1:]
both = Batch(
    tuple(Segment(number, "own", "own", "other_liability", False) for number in (1, 2)),
    tuple(date(year, 1, 1) for year in range(2011, 2021)),
    12,
    np.arange(12, 121, 12),
    tuple(date(year, 12, 31) for year in range(2011, 2021)),
    {"paid": np.concatenate([3 * paid, paid])},
    *np.full((2, 2, 10), np.nan),
)
batch, settings = both.only([1]), Settings()
job = Job(batch, settings, CalibrationSource(settings).calibrations(batch))
rows = value_batch(job).take_tables()
rows = {name: pl.DataFrame(table) for name, table in rows.items()}
assert not {"duckdb", "sqlalchemy", "prefect"} & set(sys.modules)
print(*rows["summaries"].select("segment_id", "method").row(0))
print(rows["ultimates"].filter(average="volume")["ultimate"].sum())
"""


def test_one_segment_is_valued_with_no_database():
    output = subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=ROOT, text=True)
    segment, method, ultimate = output.split()
    assert (segment, method) == ("2", "calibrated")
    assert float(ultimate) == pytest.approx(160_987 + 52_135.23, abs=0.01)  # RAA, as published
