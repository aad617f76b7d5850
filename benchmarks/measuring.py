"""Timing in this process, and time and peak memory of the command in another (POSIX only)."""

import os
import subprocess
import sys
import time
import timeit

# Linux counts a parent's memory in its child's peak, so a small process starts the command.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def best_seconds(work, repeats=15):
    work()
    return min(timeit.repeat(work, number=1, repeat=repeats))


def command(*arguments, env=None):
    """Seconds and peak gigabytes of `reserving`, start-up included."""
    started = time.perf_counter()
    line = [sys.executable, "-c", _LAUNCHER, sys.executable, "-m", "flows", *map(str, arguments)]
    peak = int(subprocess.check_output(line, env=os.environ | (env or {})))
    return time.perf_counter() - started, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def duration(seconds):
    return f"{seconds:.1f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def race(work, ours, peers, target):
    """A row that compares with the fastest of `peers`, which maps names to seconds."""
    against = ", ".join(f"{name} {duration(peers[name])}" for name in sorted(peers, key=peers.get))
    return work, duration(ours), against, f"{min(peers.values()) / ours:.1f}x faster", target
