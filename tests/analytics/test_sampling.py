import numpy as np
import pytest
from scipy import stats

from analytics.sampling import normals, students_t

LEVELS = np.array([0.001, 0.05, 0.5, 0.75, 0.995, 0.9999])


@pytest.mark.parametrize("freedom", [None, 1, 3, 12.5])
def test_deviates_have_their_textbook_distribution_and_independent_rows(freedom):
    rng, shape = np.random.default_rng(8), (2, 500_001)
    drawn = students_t(rng, freedom, shape) if freedom else normals(rng, shape)
    known = stats.t(freedom) if freedom else stats.norm
    below = (drawn.reshape(-1, 1) < known.ppf(LEVELS)).mean(axis=0)
    assert drawn.shape == shape
    assert (np.abs(below - LEVELS) < 4 * np.sqrt(LEVELS * (1 - LEVELS) / drawn.size)).all()
    assert abs(stats.spearmanr(np.abs(drawn[:, :50_000].T)).statistic) < 0.02
