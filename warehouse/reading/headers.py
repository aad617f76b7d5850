"""The usual names of columns, and the measures that titles speak of."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache

_START = (
    "(accident|acc|origin|orig|underwriting|uw|policy|loss|occurrence|occ|incurral|incident|injury)"
)
_PERIOD = "(year|yr|half|halfyear|quarter|qtr|month|period|date)"
_COMMON = {
    "company": "company|company(code|id)|insurer|entity|carrier|group|groupcode|grcode|naic(code)?",
    "currency": "(claim|trans(action)?|txn|local|orig(inal)?|policy|settlement|payment|loss|iso)?"
    "(currency|ccy|curr|cur)(code|cd)?",
    "company_name": "(company|insurer|group|gr)name",
    "line": (
        "line|lob|lineofbusiness|class(ofbusiness)?|reserving(class|line|segment)|segment"
        "|coverage|product"
    ),
    "age": (
        f"(age|dev|devt|develop|development|lag|maturity|delay)(lag|age|delay)?(in)?({_PERIOD}s?)?"
        "|months(ofdevelopment)?|d[ypq]"
    ),
    "valuation": (
        f"(valuation|val|evaluation|eval|calendar|cal|statement|snapshot){_PERIOD}?"
        "|as(of|at)(date)?|cy"
    ),
}
TRIANGLE = _COMMON | {
    "origin": (
        f"{_START}{_PERIOD}s?|report(year|quarter|period)|origin|ay|uy|uwy|py|aq|fy"
        "|(fiscal)?year|period|cohort|yearsinwhich.*|yearof(origin|accident|account|loss)|yoa|treatyyear"
        "|accident|accyear|periodstart|(incurred|service)month"
    ),
    "valuation": (
        f"{_COMMON['valuation']}|(payment|paid|pay|transaction)(year|quarter|month|period)|date"
    ),
    "measure": "measure|metric|variable|(data|loss|value|triangle)type|type|basis",
    "value": (
        "(cum|cumulative|incr?|incremental)?(values?|amounts?|amt|loss|losses|claims)(amounts?)?"
        "|cum|cumulative|incremental|claim"
    ),
}
CLAIMS = _COMMON | {
    "claim_id": "(claim|clm|loss|occurrence)(id|no|nr|nbr|num|number|ref|reference)|claim(key)?|id",
    "origin": f"{_START}{_PERIOD}|dateof(loss|accident|occurrence)|dol|origin|ay|year",
    "report_date": (
        "(report|reported|notification|notified|open|opened)(date|on)"
        "|date(reported|notified|ofreport)"
    ),
    "close_date": "(close|closed|closure|settlement|settled)(date|on)|date(closed|settled)",
    "transaction_date": (
        f"(transaction|trans|txn|payment|paid|pay|movement|posting|booking){_PERIOD}|datepaid"
    ),
    "date": "date",
    "status": "(claim)?status|openclosed",
    "type": "(transaction|trans|txn|movement)?type",
    "component": "component|cost(type|category)|(payment|amount)(type|category)",
    "limit": "(policy|claim|occurrence)?limit",
    "amount": (
        "(gross|total|groundup|large)?"
        "((claims?|loss|transaction|txn|payment|movement)?(amount|size|value|cost)s?|loss(es)?)"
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
    *(f"{currency}{unit}" for currency in ("", "usd", "eur", "gbp") for unit in "mk"),
    *("000", "000s", "thousands", "millions", "itd", "sum"),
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
    "incurred": {"incurred", "incur", "incrd"},
    "reported": {"reported"},
    "bulk": {"bulk"},
    "case": {"case", "outstanding", "os", "reserve", "reserves"},
    "premium": {"premium", "premiums", "prem", "ep"},
    "exposure": {"exposure", "exposures"},
}
MONEY = ("paid", "incurred", "reported", "booked", "case", "bulk")
_ABROAD = {  # in French, Spanish, Portuguese, Italian and German; for titles, and not for headers
    "paid": r"\b(paiement|payé|r[eè]glement|pago|pagad[oa]|pagament[io]|pagat[io])s?\b|zahlung",
    "incurred": r"^charges?( (de|des|sinistres|cumul\w+)\b|$)|\binc(urrid|orrid)[oa]s?\b|aufwand",
    "premium": r"\b(primes|primas|pr[êe]mios?)\b|pr(ä|ae)mie",
}
FACTORS = re.compile(r"factor|ratio|ldf|cdf|\bata\b|link|age.to.age|pattern", re.IGNORECASE)
STATED = re.compile(r"\b(company|line of business|line|lob)\s*[:=][\s|]*([^|;]+)", re.IGNORECASE)
LOSS_RATIO = re.compile(
    r"\b(loss|claims?)[ _]ratios?\b|\blr\b"
    r"|(% ?|(share|percent\w*|ratio) )(of|to) (\w+ ){0,2}premium",
    re.IGNORECASE,
)
PAID_IN_PERIOD = re.compile(
    r"(paid|payments?)[ _](in|during)[ _](the )?(year|quarter|month|period)\b", re.IGNORECASE
)
_PHRASES = {  # whose words, taken one by one, name another measure
    r"incurred but not (enough )?reported": "ibnr",
    r"reported but not (settled|paid)": "case",
    r"\b(ex|excl\w*|without|before|net of)\W+ibnr\b": "",
    r"\b(incurred|reported)\b([^|]*?)(\b(inc|incl\w*|with|plus)|\+)\W*ibnr\b": r"booked\2",
    r"\b(policy|account|contract|treaty|company|naic|exhibit|page) number": "",
}
_KNOWN = _FILLER.union(_COUNT, *_MEASURE_WORDS.values(), {"claim", "claims", "closed", "open"})
_EXPENSES = {"expense", "expenses", "alae", "dcc", "fee", "fees", "costs", "legal"}
COMPONENT_WORDS = {*_EXPENSES, "indemnity", "medical"}


def words(label: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", label))
    return re.findall(r"[^\W_]+", re.sub(r"\bo/s\b", "os", spaced.casefold()))


def snake_case(header: str) -> str:
    return "_".join(words(header))


def is_plain_word(word: str) -> bool:
    return word in _KNOWN


def plainly(text: str) -> str:
    """With a phrase such as "incurred including IBNR" put as the one word for it."""
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text, flags=re.IGNORECASE)
    return text


def _unbracketed(label: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]", " ", unicodedata.normalize("NFKC", label))


def measure_in(text: str) -> str | None:
    """The measure that a title, sheet name or file name speaks of."""
    found = set(words(plainly(text)))
    if "closed" in found:  # "paid losses on closed claims" is neither a count nor all that is paid
        is_money = found & {"paid", "incurred", "losses", "amount", "amounts"}
        return None if is_money and not found & _COUNT else "closed_count"
    if found & _COUNT - {"no", "n"} or {"open", "claims"} <= found:
        return "open_count" if found & {"open", "outstanding"} else "reported_count"
    named = [measure for measure, signs in _MEASURE_WORDS.items() if found & signs]
    named = named or [m for m, sign in _ABROAD.items() if re.search(sign, " ".join(words(text)))]
    if {"paid"} < set(named) and {"incurred", "reported"} & set(named):
        return None
    return (
        None
        if named == ["case"] and not found & {"case", "outstanding", "os"}
        else next(iter(named), None)
    )


@lru_cache(maxsize=2**12)
def measure_of(header: str) -> str | None:
    """The measure that a column holds. Any unknown word disqualifies it: "paid ratio" is none."""
    text = _unbracketed(PAID_IN_PERIOD.sub("paid", plainly(header)))
    found = words(text)
    if len(found) == 1 and found[0] not in _KNOWN:  # PAIDLOSS
        found = re.split(
            f"({'|'.join(sorted((w for w in _KNOWN if len(w) > 2), key=len, reverse=True))})",
            found[0],
        )
        found = list(filter(None, found))
    if not found or set(found) - _KNOWN or (found[-1] == "date" and "to" not in found):
        return None
    if set(found) & _COUNT and set(found) & _MEASURE_WORDS["paid"]:  # neither reported nor closed
        return None
    return measure_in(" ".join(found)) or ("case" if {"reserve", "reserves"} & set(found) else None)


def names_measures(labels: Collection[str]) -> bool:
    """Say whether a column's few distinct labels are mostly those of measures."""
    return 1 < len(labels) <= 50 and sum(bool(measure_of(e)) for e in labels) * 2 > len(labels)


def ratio_measure(header: str) -> str | None:
    """The measure of a column such as "Paid loss ratio"."""
    rest = LOSS_RATIO.sub(" ", " ".join(words(header)))
    measure = measure_of(rest) if rest != " ".join(words(header)) else None
    return measure if measure in ("paid", "reported", "incurred", "booked") else None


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
    if not any(map(str.isalpha, header)):
        return None
    squeezed = "".join(words(_unbracketed(header)))
    return next(
        (field for field, pattern in names.items() if re.fullmatch(pattern, squeezed)), None
    ) or measure_of(header)


def are_parts(headers: list[str]) -> bool:
    """Indemnity and expenses add up to a whole. Gross and net do not, nor a total and its part."""
    said = {word for header in headers for word in words(header)}
    is_whole = said & {"total", "net", "ceded", "incl", "including"}
    return len(headers) > 1 and bool(said & _EXPENSES) and not is_whole
