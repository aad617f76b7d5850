"""Keeps what was learnt from the bundled data in the user's cache folder, to be used again.

It holds nothing of a user's own. An entry that is missing or damaged is simply worked out afresh.
"""

import hashlib
import io
import os
import pickle
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import scipy
from platformdirs import user_cache_path

import analytics
from warehouse import bundled
from warehouse.records import reference

T = TypeVar("T")
_ARRAYS = {"_frombuffer", "_reconstruct", "dtype", "ndarray", "scalar"}


class _Figures(pickle.Unpickler):
    """Builds arrays and the calibration's own records, and can run nothing else."""

    def find_class(self, module: str, name: str) -> Any:
        if module.partition(".")[0] == "numpy" and name in _ARRAYS:
            return super().find_class(module, name)
        if module.startswith("analytics.calibrated.") and name.isalpha():
            found = super().find_class(module, name)
            if hasattr(found, "__dataclass_fields__"):
                return found
        raise pickle.UnpicklingError(name)


@cache
def _edition() -> str:
    """Return a digest that changes with the data, and with any code that an entry could rest on."""
    code = sorted(Path(analytics.__file__).parent.rglob("*.py"))
    code += [
        Path(__file__).with_name("library.py"),
        Path(bundled.__file__),
        Path(reference.__file__),
    ]
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for path in (*code, bundled.bundled_path()):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:20]


def cached(name: str, work: Callable[[], T]) -> T:
    folder = Path(os.environ.get("RESERVING_CACHE") or user_cache_path("reserving-warehouse"))
    path = folder / f"{_edition()}-{name}"
    with suppress(Exception):  # a damaged pickle fails in many ways
        stored = path.read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            known: T = _Figures(io.BytesIO(stored[32:])).load()
            return known
    found = work()
    content = pickle.dumps(found)
    with suppress(OSError):  # it is only slower without
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as draft:
            draft.write(hashlib.sha256(content).digest() + content)
        Path(draft.name).replace(path)
    return found
