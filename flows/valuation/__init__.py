"""Values a batch of segments under its settings. Nothing here needs a database or Prefect.

`value_batch` is the table of contents. Each stage has a folder, and returns values. Only `rows`
turns those values into the tables that are stored.
"""
