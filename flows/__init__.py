"""Settings, the refresh steps, the Prefect flows, the schedule and the command line.

`Project` and `ReservingError` are the public Python interface, with what docs/python.md lists of
their results. All else may change.
"""

from flows.project import Project
from warehouse.errors import ReservingError

__all__ = ["Project", "ReservingError"]
