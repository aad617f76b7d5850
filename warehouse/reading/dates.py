"""Dates and period labels, however they are spelt."""

import calendar
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from warehouse.periods import month_end, month_number
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.context import Context
from warehouse.reading.sheet import plain_number

FIRST_YEAR, LAST_YEAR = 1900, 2199
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?$"
_PREFIX = r"^(\d\d?\. +(?=\d{4}$)|x(?=\d{4})|(ay|uy|uwy|py|ry|cy|accident year|year|as [ao][tf]) ?)"
_YEAR = r"(\d{4}|\d\d)"
# A period such as 7/1/17-18 or 1.7.2017 to 30.6.2018 is known by its first day.
_DAYS = re.compile(r"(\d\d?[/.]\d\d?[/.]\d{2,4}|\d{4}-\d\d-\d\d) ?(?:-|\u2013|to) ?[\d/.-]{2,10}")
_AS_AT = r"(?:\bas (?:at|of)|(?:valued|evaluated)(?: at| on)?|valuation(?: date)?|@):? *"


@dataclass(frozen=True)
class Moment:
    """A day, or a labelled period that starts in `month` if years are calendar years."""

    month: int
    months: int | None = None  # the period's length; None for a day
    day: date | None = None
    fiscal: bool = False

    @property
    def is_month_end(self) -> bool:
        return (
            self.day is not None
            and self.day.day == calendar.monthrange(self.day.year, self.day.month)[1]
        )

    @property
    def is_month_start(self) -> bool:
        return self.day is not None and self.day.day == 1


def _year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 2:
        year += 2000 if year <= date.today().year % 100 + 10 else 1900
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(digits)
    return year


def _day(year: str, month: str | int, day: str | int) -> Moment:
    when = date(_year(year), int(month), int(day))
    return Moment(month_number(when), day=when)


def _period(year: str, number: str | int, months: int, fiscal: bool = False) -> Moment:
    if not 1 <= int(number) <= 12 // months:
        raise ValueError(number)
    return Moment(_year(year) * 12 + (int(number) - 1) * months, months, fiscal=fiscal)


@lru_cache(maxsize=2**16)
def parse_moment(label: str, order: str = "dmy") -> Moment | None:
    text = plain_number(label.rstrip("*†")).lower().strip()
    text = re.sub(_PREFIX, "", re.sub(_TIME, "", text)).strip()
    try:
        return _labelled(text) or _dated(
            span[1] if (span := _DAYS.fullmatch(text)) else text, order
        )
    except (ValueError, OverflowError):
        return None


def is_period(label: str) -> bool:
    return bool(parse_moment(label, "dmy") or parse_moment(label, "mdy"))


def stated_date(title: str) -> date | None:
    """The month's end in a title such as "as at 31 Dec 2023"; the later, if it reads two ways."""
    for found in re.finditer(rf"{_AS_AT}(?=([\w ,./-]+))", title, re.IGNORECASE):
        parts = found[1].split()
        for text in (" ".join(parts[:count]).rstrip(".,") for count in (3, 2, 1)):
            moments = filter(None, (parse_moment(text, order) for order in ("dmy", "mdy")))
            if months := [m.month + (m.months or 1) - 1 for m in moments if not m.fiscal]:
                return month_end(max(months))
    return None


def _labelled(text: str) -> Moment | None:
    fiscal, text = text.startswith("fy"), text.removeprefix("fy").strip()
    if m := re.fullmatch(rf"{_YEAR if fiscal else '([0-9]{4})'}", text):
        return _period(m[1], 1, 12, fiscal)
    if (m := re.fullmatch(rf"(\d{{4}})[-/]{_YEAR}", text)) and (fiscal or int(m[2]) > 12):
        return split_year(text)
    if m := re.fullmatch(r"(\d{4})\W{0,3}([qhsm]) ?(\d\d?)", text):
        return _period(m[1], m[3], {"q": 3, "m": 1}.get(m[2], 6), fiscal)
    if m := re.fullmatch(rf"(?:([qht])(\d)|(\d)([qht]))\W{{0,3}}{_YEAR}", text):
        return _period(m[5], m[2] or m[3], 6 if (m[1] or m[4]) == "h" else 3, fiscal)
    if m := re.fullmatch(r"(\d{4})(?:[-/](\d\d?)|(\d\d))", text):
        return _period(m[1], m[2] or m[3], 1)
    if m := re.fullmatch(r"(\d\d?)[-/.](\d{4})", text):
        return _period(m[2], m[1], 1)
    return None


def split_year(text: str) -> Moment | None:
    """2021/22 is the fiscal year that ends in 2022."""
    m = re.fullmatch(rf"((?:19|20)\d\d)[-/]{_YEAR}", text)
    return (
        _period(str(int(m[1]) + 1), 1, 12, True)
        if m and (int(m[1]) + 1 - int(m[2])) % 100 == 0
        else None
    )


def _is_month(word: str) -> bool:
    return word[:3] in _MONTHS and word not in ("marine", "margin", "market", "decile")


def _dated(text: str, order: str) -> Moment | None:
    if m := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text) or re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)", text
    ):
        return _day(m[1], m[2], m[3])
    if m := re.fullmatch(rf"(\d\d?)[-/.] ?(\d\d?)[-/.] ?{_YEAR}", text):
        return _day(m[3], m[2], m[1]) if order == "dmy" else _day(m[3], m[1], m[2])
    if re.fullmatch(r"[1-7]\d{4}(\.\d+(e0)?)?", text):  # a spreadsheet's day number
        when = date(1899, 12, 30) + timedelta(days=int(float(text)))
        return Moment(month_number(when), day=when)
    words, numbers = (
        re.findall(r"[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)),
        re.findall(r"\d+", text),
    )
    if len(words) != 1 or not _is_month(words[0]) or len(numbers) not in (1, 2):
        return None
    month = _MONTHS.index(words[0][:3]) + 1
    if len(numbers) == 1:
        return _period(numbers[0], month, 1)
    day, year = numbers if len(numbers[0]) <= 2 else numbers[::-1]
    return _day(year, month, day)


def date_order(labels: Iterable[str], place: Callable[[str], str], context: Context) -> str:
    """Whether days or months come first, for all the dates of a file."""
    if context.options.date_order:
        return context.options.date_order
    differing = [
        label for label in labels if parse_moment(label, "dmy") != parse_moment(label, "mdy")
    ]
    if not differing:
        return "dmy"
    readings = {
        order: [parse_moment(label, order) for label in differing] for order in ("dmy", "mdy")
    }
    failures = {order: moments.count(None) for order, moments in readings.items()}
    if any(failures.values()):
        return min(failures, key=lambda order: failures[order])
    for order, moments in readings.items():
        if len(moments) > 1 and all(moment and moment.is_month_start for moment in moments):
            context.note(
                f'"{differing[0]}" and the like were read as months\' first days; --date-order '
                "changes that."
            )
            return order
    raise Refusal(
        f"{place(differing[0])} may have the day or the month first.",
        Cure({"date_order": "dmy"}, "if days come before months"),
        Cure({"date_order": "mdy"}, "if months come before days"),
    )
