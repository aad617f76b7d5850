"""The figures that the docs quote: `uv run --group peers python -m benchmarks [SUITE]...`."""
