"""Timing in this process, and time and peak memory of the command in another (POSIX only)."""

import os
import subprocess
import sys
import timeit

import numpy as np

# Linux counts a parent's memory in its child's peak, so a small process starts the command.
# The system knows the peak of one process only. That of all together is sampled.
_LAUNCHER = """
import psutil, resource, subprocess, sys, threading, time
def watch():
    while not time.sleep(0.25):
        try:
            peaks.append(sum(p.memory_info().rss for p in psutil.Process().children(True)))
        except psutil.Error:
            pass
peaks, started = [], time.perf_counter()
threading.Thread(target=watch, daemon=True).start()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
seconds, largest = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
print(seconds, max([*peaks, largest.ru_maxrss * (1 if sys.platform == "darwin" else 1024)]))
"""


def alternated(works, repeats, *, rewarm=False):
    """Each of `works`, warmed and then timed in turn, so that the machine's moods hit all alike.

    `rewarm` runs each just before it is timed too, for work so short that a cold cache would tell.
    """

    def seconds(work):
        return timeit.repeat(work, number=1, repeat=1 + rewarm)[-1]

    for work in works.values():
        work()
    rounds = [[seconds(work) for work in works.values()] for _ in range(repeats)]
    return dict(zip(works, np.transpose(rounds), strict=True))


def command(*arguments, env=None):
    """Seconds and peak gigabytes of `reserving`, with its start-up and its workers."""
    return python("-m", "flows", *arguments, env=env)


def python(*arguments, env=None):
    """With bytecode, as an installed program has."""
    allowed = {
        name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"
    }
    line = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    seconds, peak = map(float, subprocess.check_output(line, env=allowed | (env or {})).split())
    return seconds, peak / 1e9


def duration(seconds):
    middle = np.median(seconds)
    return f"{middle:.1f} s" if middle >= 1 else f"{middle * 1000:.3g} ms"


def spread(ratios, unit=" times"):
    """The median, with the range."""
    low, middle, high = (f"{each:.3g}" for each in np.quantile(ratios, [0, 0.5, 1]))
    return f"{middle}{unit} ({low} to {high})"


def race(work, ours, peers):
    """A row that compares with the fastest of `peers`, which maps names to each round's seconds."""
    names = sorted(peers, key=lambda name: np.median(peers[name]))
    against = ", ".join(f"{name} {duration(peers[name])}" for name in names)
    return work, duration(ours), against, spread(peers[names[0]] / ours, "x faster")
