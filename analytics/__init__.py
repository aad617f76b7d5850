"""Holds the actuarial mathematics, which takes arrays and returns frozen dataclasses.

Nothing here touches files, SQL or Prefect. SciPy's larger parts are reached as `scipy.stats` and so
on, so that each is imported on first use.
"""
