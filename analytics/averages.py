"""The averages of link ratios, by their published names."""

from analytics.arrays import Bools
from analytics.factors import Average, Links, simple_average, volume_average
from analytics.high_low import exact_bias, high_low_average, log_sigma, lognormal_bias, with_bias

HIGH_LOW = ("high_low", "high_low_corrected", "high_low_exact")


def named_average(
    name: str, links: Links, window: int, drop: int, kept: Bools | None = None
) -> Average:
    """`volume`, `simple`, either with `_n` for the latest n ratios, or one of `HIGH_LOW`.

    Ratios outside `kept` are left out after the window is taken, so no older one replaces them.
    """
    kind, _, latest = name.partition("_")
    size = window if name in HIGH_LOW else int(latest or 0)
    chosen = links
    if size and kind == "volume":  # pairs from zero stay in, so the window counts every pair
        chosen = links.only(Links(abs(links.earlier) + abs(links.later), links.later).window(size))
    elif size:
        chosen = links.only(links.window(size))
    if kept is not None:
        chosen, links = chosen.only(kept), links.only(kept)
    if kind == "volume":
        return volume_average(chosen)
    if kind == "simple":
        return simple_average(chosen)
    sigma = log_sigma(links)
    exact = name == "high_low_exact"
    bias = exact_bias(sigma, window, drop) if exact else lognormal_bias(sigma, drop / window)
    return with_bias(
        high_low_average(chosen, window, drop), bias, window, correct=name != "high_low"
    )
