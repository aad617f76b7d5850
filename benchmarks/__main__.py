import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks import calibration, cluster, growth, insurer, methods, whole

SUITES = {
    "methods": methods.against_peers,
    "demo": whole.demo,
    "insurer": insurer.year_end,
    "single": whole.single_triangle,
    "review": whole.review_click,
    "segments": growth.ten_times_the_segments,
    "monthly": growth.monthly_triangle,
    "transactions": growth.ten_million_transactions,
    "runs": growth.twenty_runs,
    "cluster": cluster.overhead,
    "calibration": calibration.scores,
}


def main():
    if unknown := set(sys.argv[1:]) - set(SUITES):
        sys.exit(f"No suite {min(unknown)}. Choose from: {', '.join(SUITES)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| work | measured | against | result |\n| --- | --- | --- | --- |")
    for name in sys.argv[1:] or SUITES:
        with tempfile.TemporaryDirectory() as folder:
            for row in SUITES[name](Path(folder)):
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
