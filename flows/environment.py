"""Environment variables for the libraries that can be told some things in no other way."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

# `python -m` and `python -c` look for modules in the working folder first, and would run a user's
# flows.py or numpy.py. This is their -P flag, for a Python whose command line a library writes.
SAFE_PATH = {"PYTHONSAFEPATH": "1"}


@contextmanager
def variables_set(variables: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables for this block only, since the process may be a user's own."""
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
