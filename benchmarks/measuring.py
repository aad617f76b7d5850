"""Timing in this process, and time and peak memory of the command in another (POSIX only)."""

import os
import subprocess
import sys
import timeit

import numpy as np

# Linux counts a parent's memory in its child's peak, so a small process starts the command.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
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
    """Seconds and peak gigabytes of `reserving`, start-up included."""
    return python("-m", "flows", *arguments, env=env)


def python(*arguments, env=None):
    """With bytecode, as an installed program has."""
    allowed = {
        name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"
    }
    line = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    seconds, peak = map(float, subprocess.check_output(line, env=allowed | (env or {})).split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def duration(seconds):
    middle = np.median(seconds)
    return f"{middle:.1f} s" if middle >= 1 else f"{middle * 1000:.3g} ms"


def spread(ratios, unit=" times"):
    """The median, with the range."""
    low, middle, high = (f"{each:.3g}" for each in np.quantile(ratios, [0, 0.5, 1]))
    return f"{middle}{unit} ({low} to {high})"


def race(work, ours, peers, target):
    """A row that compares with the fastest of `peers`, which maps names to each round's seconds."""
    names = sorted(peers, key=lambda name: np.median(peers[name]))
    against = ", ".join(f"{name} {duration(peers[name])}" for name in names)
    return work, duration(ours), against, spread(peers[names[0]] / ours, "x faster"), target
