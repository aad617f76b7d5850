"""The mathematics: arrays in, frozen dataclasses out. No files, SQL or Prefect.

SciPy's larger parts are reached as `scipy.stats` and so on, so that each is imported on first use.
"""
