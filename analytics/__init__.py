"""The mathematics: arrays in, frozen dataclasses out. No files, SQL or Prefect."""
