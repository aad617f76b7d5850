"""Speed and memory, as ratios to peers in the same run: `uv run --group peers python -m benchmarks`."""
