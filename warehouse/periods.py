"""Months as whole numbers, and the labels of origin periods."""

import re
from datetime import date, timedelta

GRAINS = {"year": 12, "half": 6, "quarter": 3, "month": 1}
GRAIN_NAMES = {months: name for name, months in GRAINS.items()}
GRAIN_PLURALS = {12: "years", 6: "half-years", 3: "quarters", 1: "months"}


def month_number(day: date) -> int:
    return day.year * 12 + day.month - 1


def month_start(number: int) -> date:
    return date(number // 12, number % 12 + 1, 1)


def month_end(number: int) -> date:
    return month_start(number + 1) - timedelta(days=1)


def valuation_date(origin: date, age_months: int) -> date:
    return month_end(month_number(origin) + age_months - 1)


def origin_start(label: str) -> date | None:
    """The first day of 2021, 2021Q3, 2021H2, 2021-07 or 2021-07-01; None for anything else."""
    parts = re.fullmatch(r"([12]\d{3})(?:[ -]?([QH])(\d)|-(\d\d)(?:-01)?)?", label.strip().upper())
    if not parts:
        return None
    year, letter, number, month = parts.groups()
    first = (int(number) - 1) * (3 if letter == "Q" else 6) + 1 if letter else int(month or 1)
    return date(int(year), first, 1) if 1 <= first <= 12 else None


def period_months(label: str) -> range | None:
    """The month numbers of a year, half, quarter or month, or of the month that a day is in."""
    label = re.sub(r"^(\d{4}-\d\d)-\d\d$", r"\1", label.strip().upper())
    if (start := origin_start(label)) is None:
        return None
    length = 3 if "Q" in label else 6 if "H" in label else 1 if "-" in label else 12
    return range(month_number(start), month_number(start) + length)


def origin_label(origin: date, origin_months: int) -> str:
    place, offset = divmod(origin.month - 1, origin_months)
    if offset or origin_months == 1:
        return f"{origin:%Y-%m}"
    letter = {12: "", 6: f"H{place + 1}", 3: f"Q{place + 1}"}[origin_months]
    return f"{origin.year}{letter}"
