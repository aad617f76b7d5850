"""Labels of development: 12, "12 months", "Lag 1", "Two years later"."""

import re
from functools import lru_cache

from warehouse.reading.dates import is_period
from warehouse.reading.headers import is_plain_word, words
from warehouse.reading.sheet import plain_number

_UNIT = (
    r"dev\w*|lags?|ages?|delay|periods?|mos?|mths?|months?|qtrs?|quarters?|yrs?|years?"
    r"|d[pqy]|[xvdtmqyk]"
)
_JOINING = {"at", "after", "later", "end", "same", "accident", "st", "nd", "rd", "th"}
_SPELT = words(
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen "
    "fifteen sixteen seventeen eighteen nineteen twenty"
)
_ORDINALS = words("zeroth first second third fourth fifth sixth seventh eighth ninth tenth")
_SPAN = re.compile(r"(\d{1,3}) ?(-|\u2013|:|/|to) ?(\d{1,3}|ult\w*)( ?m\w*)?", re.IGNORECASE)


@lru_cache(maxsize=2**14)
def parse_age(label: str) -> int | None:
    """The label's one number, if its words are all of development or of a measure."""
    text = plain_number(label).lower()
    if text.isdecimal():
        return int(text) if len(text) <= 4 and int(text) < 1900 else None
    if found := re.fullmatch(r"n ?(?:\+ ?(\d{1,3}))?", text):  # N, N+1, N+2
        return int(found[1] or 0)
    if not re.search("[a-z]", text) or re.search(r"(?<![a-z] )(?<![a-z])-\d|\d[.,]\d|[%=]", text):
        return None
    parts = re.findall(r"\d+|[^\W\d_]+", " ".join(words(plain_number(label))))
    numbers = [number for part in parts if (number := _number(part)) is not None]
    others = [part for part in parts if _number(part) is None]
    units = [part for part in others if re.fullmatch(_UNIT, part)]
    if not all(part in units or part in _JOINING or is_plain_word(part) for part in others):
        return None
    if not numbers:
        is_own = "same" in others or ("end" in others and "of" in others)  # "At end of year"
        return 0 if is_own and units else None
    return numbers[0] if len(numbers) == 1 and numbers[0] < 1900 else None


def _number(part: str) -> int | None:
    if part.isdecimal():
        return int(part[:9])
    return next((names.index(part) for names in (_SPELT, _ORDINALS) if part in names), None)


def is_banner(text: str) -> bool:
    """A line such as "Accident year, months of development" names the axes, and nothing else."""
    axes = ("of", "in", "as", "at", "accident", "origin", "policy", "underwriting", "calendar")
    return all(word in axes or re.fullmatch(_UNIT, word) for word in words(text))


def is_development(label: str) -> bool:
    return parse_age(label) is not None or is_period(label)


def parse_span(label: str) -> tuple[int, str] | None:
    """12-24 or 24/12: the heading of a link ratio, or of the increment between two ages."""
    if not (found := _SPAN.fullmatch(label)):
        return None
    if found[2] == "/" and found[3].isdecimal():  # 12/23 is more likely a date
        start, end = sorted((int(found[1]), int(found[3])))
        return (start, str(end)) if end - start in (1, 3, 6, 12) else None
    return int(found[1]), found[3]


def origin_number(label: str) -> int | None:
    """The number of an origin that has no date: 3, "AY 3" or "Year 3"."""
    found = re.fullmatch(r"[^\W\d]*[ _.-]*[^\W\d]*[ _.-]*(\d{1,3})\.?", plain_number(label))
    return int(found[1]) if found and not is_period(label) else None
