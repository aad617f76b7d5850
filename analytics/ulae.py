"""Estimates unpaid unallocated expenses, by the classical paid-to-paid ratio and Kittel's."""

from analytics.arrays import Floats, divide


def classical_ratio(expenses: float, paid: float) -> float:
    return float(divide(expenses, paid))


def kittel_ratio(expenses: float, paid: float, incurred: float) -> float:
    """Divide expenses by the mean of claims paid and incurred, with the change in IBNR."""
    return float(divide(expenses, (paid + incurred) / 2))


def unpaid_expenses(
    ratio: float, pure_ibnr: Floats, on_known_claims: Floats, opening_share: float
) -> Floats:
    """Apply the ratio to pure IBNR in full, and to known claims less the cost of opening them."""
    return ratio * (pure_ibnr + (1 - opening_share) * on_known_claims)
