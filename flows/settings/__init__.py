"""The settings: their model, and reading them from `reserving.toml` and `--set`."""
