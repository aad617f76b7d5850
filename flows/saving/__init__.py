"""Writes to `reserving.toml`, for the review page and for `load --save`."""
