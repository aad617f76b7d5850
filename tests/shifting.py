"""A synthetic book of claims, in which case adequacy, settlement or inflation can change."""

import numpy as np
import polars as pl

FIRST_YEAR, NEVER = 2015, np.inf


def shifting_book(
    seed, valued, *, cases=(NEVER, 1), lives=(NEVER, 1), prices=(NEVER, 0), claims=900
):
    """Return yearly cells to a time, in years, and what is truly unpaid then.

    Each change is its time, and then its size: a factor, or for prices a yearly rate.
    """
    rng = np.random.default_rng(seed)
    lost = rng.uniform(FIRST_YEAR, valued, int(claims * (valued - FIRST_YEAR)))
    opened = lost + rng.exponential(0.15, len(lost))
    closed = opened + rng.gamma(2, 1, len(lost))
    turn = np.minimum(np.maximum(opened, lives[0]), closed)
    closed = turn + (closed - turn) * lives[1]
    sizes, guesses = rng.lognormal([[8], [-0.2]], [[0.9], [0.3]], (2, len(lost)))

    def level(time):
        return 1.03 ** (time - FIRST_YEAR) * (1 + prices[1]) ** np.maximum(time - prices[0], 0)

    costs, rows = sizes * level(closed), []
    for time in sorted({*range(FIRST_YEAR + 1, int(valued) + 1), valued}):
        held = sizes * guesses * level(time) * (cases[1] if time > cases[0] else 1)
        for year in range(FIRST_YEAR, int(np.ceil(time))):
            known = (lost // 1 == year) & (opened <= time)
            shut = known & (closed <= time)
            paid, age = costs[shut].sum(), round(12 * (time - year))
            rows.append(
                (year, age, paid, paid + held[known & ~shut].sum(), known.sum(), shut.sum())
            )
    names = ["origin", "age_months", "paid", "reported", "reported_count", "closed_count"]
    return pl.DataFrame(rows, names, orient="row"), costs[closed > valued].sum()
