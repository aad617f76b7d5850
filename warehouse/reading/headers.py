"""The usual names of columns, and the measures that titles speak of."""

import re
import unicodedata
from collections.abc import Mapping

from warehouse.errors import ReservingError
from warehouse.reading.sheet import tidy

_START = "(accident|acc|origin|underwriting|uw|policy|loss|occurrence|incurral)"
_PERIOD = "(year|yr|half|quarter|qtr|month|period|date)"
_COMMON = {
    "company": "company|company(code|id)|insurer|entity|carrier|group|groupcode|grcode|naic(code)?",
    "company_name": "(company|insurer|group|gr)name",
    "line": (
        "line|lob|lineofbusiness|class(ofbusiness)?|reserving(class|line|segment)|segment"
        "|coverage|product"
    ),
    "valuation": (
        f"(valuation|val|evaluation|eval|calendar|cal|statement|snapshot){_PERIOD}?"
        "|as(of|at)(date)?|cy"
    ),
}
TRIANGLE = _COMMON | {
    "origin": (
        f"{_START}{_PERIOD}s?|report(year|quarter|period)|origin|ay|uy|uwy|py|aq|fy"
        "|(fiscal)?year|period|cohort|yearsinwhich.*"
    ),
    "age": (
        f"(age|dev|development|lag|maturity|delay)(lag|age)?(in)?({_PERIOD}s?)?"
        "|months(ofdevelopment)?|dy"
    ),
    "valuation": f"{_COMMON['valuation']}|date",
    "measure": "measure|metric|variable|(data|loss|value|triangle)type|type|basis",
    "value": "(cumulative|incremental)?(values?|amounts?|loss|losses|claims)",
}
CLAIMS = _COMMON | {
    "claim_id": "(claim|clm|loss|occurrence)(id|no|nr|nbr|num|number|ref|reference|key)|claim|id",
    "origin": f"{_START}{_PERIOD}|dateof(loss|accident|occurrence)|dol|origin|ay|year",
    "report_date": (
        "(report|reported|notification|notified|open|opened)(date|on)"
        "|date(reported|notified|ofreport)"
    ),
    "close_date": "(close|closed|closure|settlement|settled)(date|on)|date(closed|settled)",
    "transaction_date": (
        "(transaction|trans|txn|payment|paid|pay|movement|posting|booking)date|datepaid"
    ),
    "date": "date",
    "status": "(claim)?status|openclosed",
    "type": "(transaction|trans|txn|movement)?type",
    "limit": "(policy|claim|occurrence)?limit",
    "amount": (
        "(gross|total|groundup)?((claim|loss|transaction|txn)?(amount|size|value|cost)|loss(es)?)"
        "|severity"
    ),
}
_FILLER = {
    "cum",
    "cumulative",
    "incremental",
    "incr",
    "inc",
    "loss",
    "losses",
    "amount",
    "amounts",
    "amt",
    "total",
    "net",
    "gross",
    "direct",
    "to",
    "date",
    "earned",
    "written",
    "and",
    "of",
    "the",
    "in",
    "value",
    "usd",
    "eur",
    "gbp",
    "change",
    "changes",
    "movement",
    "delta",
    "balance",
}
_COUNT = {"count", "counts", "number", "no", "num", "nbr", "n", "cnt"}
_MEASURE_WORDS = {  # the first that fits wins: "case incurred" is reported, not case
    "booked": {"booked"},
    "paid": {"paid", "payment", "payments"},
    "incurred": {"incurred", "incur"},
    "reported": {"reported"},
    "bulk": {"bulk"},
    "case": {"case", "outstanding", "os", "reserve", "reserves"},
    "premium": {"premium", "premiums", "prem", "ep"},
    "exposure": {"exposure", "exposures"},
}
_KNOWN = _FILLER.union(_COUNT, *_MEASURE_WORDS.values(), {"claim", "claims", "closed", "open"})


def words(label: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", label))
    return re.findall(r"[^\W_]+", spaced.casefold())


def _unbracketed(label: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]", " ", unicodedata.normalize("NFKC", label))


def measure_in(text: str) -> str | None:
    """The measure that a title, sheet name or file name speaks of."""
    found = set(words(text))
    if "closed" in found:
        return "closed_count"
    if found & _COUNT - {"no", "n"} or {"open", "claims"} <= found:
        return "open_count" if found & {"open", "outstanding"} else "reported_count"
    named = [measure for measure, signs in _MEASURE_WORDS.items() if found & signs]
    if {"paid"} < set(named) and {"incurred", "reported"} & set(named):
        return None
    return (
        None
        if named == ["case"] and not found & {"case", "outstanding", "os"}
        else next(iter(named), None)
    )


def measure_of(header: str) -> str | None:
    """The measure that a column holds. Any unknown word disqualifies it: "paid ratio" is none."""
    text = _unbracketed(header)
    found = words(text)
    if len(found) == 1 and found[0] not in _KNOWN:  # PAIDLOSS
        found = re.split(
            f"({'|'.join(sorted((w for w in _KNOWN if len(w) > 2), key=len, reverse=True))})",
            found[0],
        )
        found = list(filter(None, found))
    if not found or set(found) - _KNOWN or (found[-1] == "date" and "to" not in found):
        return None
    return measure_in(" ".join(found)) or ("case" if {"reserve", "reserves"} & set(found) else None)


def leftover(text: str) -> str:
    """What a title says besides its measure, which may be the name of a line."""
    dull = _KNOWN | {"triangle", "triangles", "development", "data", "sheet"}
    kept = [
        part
        for part in re.split(r"[\s_:,-]+", _unbracketed(text))
        if part and not set(words(part)) <= dull
    ]
    return " ".join(kept)


def field_of(header: str, names: Mapping[str, str]) -> str | None:
    squeezed = "".join(words(_unbracketed(header)))
    return next(
        (field for field, pattern in names.items() if re.fullmatch(pattern, squeezed)), None
    ) or measure_of(header)


def candidates(
    headers: list[str], names: Mapping[str, str], chosen: Mapping[str, str]
) -> dict[str, list[int]]:
    """The columns that could be each field. `chosen` maps fields to headers, and comes first."""
    folded = [header.casefold() for header in headers]
    taken = {
        field: [folded.index(name)]
        for field, header in chosen.items()
        if (name := tidy(header).casefold()) in folded
    }
    found: dict[str, list[int]] = {}
    for at, header in enumerate(headers):
        if [at] not in taken.values() and (field := field_of(header, names)):
            found.setdefault(field, []).append(at)
    if "incurred" in found:
        # Beside an amount called incurred, "reported claims" is a count.
        counts = [at for at in found.get("reported", []) if "claims" in words(headers[at])]
        if counts and "reported_count" not in found:
            found["reported_count"] = counts
        found["reported"] = [
            at for at in found.get("reported", []) if at not in counts
        ] + found.pop("incurred")
    return found | taken


def resolve(found: Mapping[str, list[int]], headers: list[str], place: str) -> dict[str, int]:
    """One column for each field. Of several dates the exact one is taken; other ties are errors."""
    columns = {}
    for field, places in found.items():
        exact = [at for at in places if "date" in words(headers[at])]
        if len(places) > 1 and len(exact) != 1:
            first, second = (headers[at] for at in places[:2])
            raise ReservingError(
                f'{place}: both "{first}" and "{second}" could be {field}. Choose with '
                f'--column "{field}={first}".'
            )
        columns[field] = (exact or places)[0]
    return columns
