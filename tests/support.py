"""Helpers that several test modules share."""

from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"


def triangle(name):
    """A wide triangle from tests/data, as a batch of one: (1, origins, ages)."""
    return np.genfromtxt(DATA / f"{name}.csv", delimiter=",", skip_header=1)[None, :, 1:]
