"""A batch and its settings in, result rows out. Nothing here needs a database or Prefect.

`value_batch` is the table of contents.
"""
