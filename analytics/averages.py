"""Computes each average of link ratios from the name under which it is published."""

import numpy as np

from analytics.arrays import Bools
from analytics.factors import Average, Links, simple_average, volume_average
from analytics.high_low import exact_bias, high_low_average, log_sigma, lognormal_bias, with_bias

HIGH_LOW = ("high_low", "high_low_corrected", "high_low_exact")


def _chosen(name: str, links: Links, window: int, kept: Bools | None) -> Links:
    """Return the pairs in the average's window, less those that are not `kept`.

    The window is taken first, so no older ratio replaces an excluded one.
    """
    kind, _, latest = name.partition("_")
    size = window if name in HIGH_LOW else int(latest or 0)
    if size and kind == "volume":  # pairs from zero stay in, so the window counts every pair
        links = links.only(Links(abs(links.earlier) + abs(links.later), links.later).window(size))
    elif size:
        links = links.only(links.window(size))
    return links if kept is None else links.only(kept)


def used_ratios(name: str, links: Links, window: int, drop: int, kept: Bools) -> Bools:
    """Mark the link ratios that an average uses, (segments, origins, links)."""
    chosen = _chosen(name, links, window, kept)
    if name.startswith("volume"):
        return np.asarray((chosen.earlier != 0) | (chosen.later != 0))
    if name not in HIGH_LOW:
        return chosen.defined
    ranks = chosen.ratios.argsort(axis=1, kind="stable").argsort(axis=1)
    is_middle = (drop <= ranks) & (ranks < window - drop)
    return np.asarray(chosen.defined & (is_middle | (chosen.count < window)[:, None]))


def is_plain_mean(name: str, links: Links, window: int, kept: Bools) -> Bools:
    """Mark where a high-low average has too few ratios to drop any, (segments, links)."""
    return np.asarray((_chosen(name, links, window, kept).count < window) & (name in HIGH_LOW))


def named_average(
    name: str, links: Links, window: int, drop: int, kept: Bools | None = None
) -> Average:
    """Return the average that `name` stands for.

    It is `volume` or `simple`, either of them with `_n` for the latest n ratios, or one of
    `HIGH_LOW`.
    """
    kind, chosen = name.partition("_")[0], _chosen(name, links, window, kept)
    if kind == "volume":
        return volume_average(chosen)
    if kind == "simple":
        return simple_average(chosen)
    sigma = log_sigma(links if kept is None else links.only(kept))
    exact = name == "high_low_exact"
    bias = exact_bias(sigma, window, drop) if exact else lognormal_bias(sigma, drop / window)
    return with_bias(
        high_low_average(chosen, window, drop), bias, window, correct=name != "high_low"
    )
