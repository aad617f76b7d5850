"""Unallocated loss adjustment expenses, by the classical paid-to-paid ratio and by Kittel's."""

from analytics.arrays import Floats, divide


def classical_ratio(expenses: float, paid: float) -> float:
    return float(divide(expenses, paid))


def kittel_ratio(expenses: float, paid: float, incurred: float) -> float:
    """`incurred` includes the change in IBNR."""
    return float(divide(expenses, (paid + incurred) / 2))


def unpaid_expenses(
    ratio: float, pure_ibnr: Floats, on_known_claims: Floats, opening_share: float
) -> Floats:
    """`opening_share` of a claim's cost is spent on opening it, so a known claim has the rest."""
    return ratio * (pure_ibnr + (1 - opening_share) * on_known_claims)
