import hashlib
import pickle

import numpy as np
import pytest

from analytics.calibrated.peers import PeerPattern
from flows.valuation.calibration.cache import cached


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RESERVING_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_record_is_worked_out_once_and_comes_back_exactly():
    learnt = PeerPattern(np.array([0.1, 1 / 3]), np.ones(2))
    cached("pattern", lambda: learnt)
    assert cached("pattern", pytest.fail).developed.tolist() == [0.1, 1 / 3]


def test_a_damaged_or_foreign_entry_is_worked_out_afresh(cache):
    cached("entry", lambda: 1)
    (path,), foreign = cache.iterdir(), pickle.dumps(range(3))
    for content in (path.read_bytes()[:-2], hashlib.sha256(foreign).digest() + foreign):
        path.write_bytes(content)
        assert cached("entry", lambda: 2) == 2


def test_a_cache_that_cannot_be_written_does_no_harm(cache):
    cache.write_text("a file")
    assert [cached("entry", lambda each=each: each) for each in (1, 2)] == [1, 2]
