"""Which column of a header is which field: by the user's word first, and then by its name."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from warehouse.reading.context import Context
from warehouse.reading.headers import field_of, snake_case, words
from warehouse.reading.options import SUMMABLE
from warehouse.reading.rectangle import column_at, letters
from warehouse.reading.sheet import tidy


@dataclass(frozen=True)
class Columns:
    headers: list[str]
    fields: dict[str, list[int]]  # the columns that could be each
    ignored: set[int]
    said: set[str]  # the entries of --column and --ignore that were found
    kept: dict[str, int]  # the columns of --keep, by their headers in snake case
    added: dict[str, list[int]]  # the further columns of a field that is given as A+B

    def address(self, at: int) -> str:
        """How the user can name this column: by its header, unless that is awkward."""
        header, folded = self.headers[at], [each.casefold() for each in self.headers]
        if re.fullmatch(r"\w[\w .()/-]{0,39}", header) and folded.count(header.casefold()) == 1:
            return header
        return f"#{at + 1}" if letters(at).casefold() in folded or at > 700 else letters(at)


def columns_of(
    headers: list[str], names: Mapping[str, str], context: Context, *, by_place: bool = True
) -> Columns:
    """`by_place` lets a name that no header has be a position, such as C or 3."""
    options, said = context.options, set[str]()
    ignored, chosen = set[int](), dict[str, list[int]]()
    for name in options.ignore:
        if places := _places(name, headers, by_place):
            ignored.update(places)
            said.add(f"ignore {name}")
    added = {}
    for field, name in options.columns.items():
        if places := _places(name, headers, by_place):
            chosen[field] = places
            said.add(f"columns {field}")
        elif field in SUMMABLE and (terms := _terms(name, headers, by_place)):
            chosen[field], added[field] = terms[:1], terms[1:]
            ignored.update(terms[1:])
            said.add(f"columns {field}")
    spoken_for = ignored.union(*chosen.values())
    found: dict[str, list[int]] = {}
    for at, header in enumerate(headers):
        if at not in spoken_for and (named := field_of(header, names)):
            found.setdefault(named, []).append(at)
    if "incurred" in found:
        # Beside an amount called incurred, "reported claims" is a count.
        counts = [at for at in found.get("reported", []) if "claims" in words(headers[at])]
        if counts and "reported_count" not in found:
            found["reported_count"] = counts
        amounts = [at for at in found.get("reported", []) if at not in counts]
        found["reported"] = found.pop("incurred") + amounts
    bare = [at for at in found.get("claim_id", []) if words(headers[at]) == ["claim"]]
    if bare and len(found["claim_id"]) > 1:  # beside a claim's number, "claim" is its amount
        found["claim_id"].remove(bare[0])
        found.setdefault("amount", bare)
    kept = {}
    for name in options.keep:
        for at in _places(name, headers, by_place)[:1]:
            kept[snake_case(headers[at]) or letters(at).lower()] = at
            said.add(f"keep {name}")
    for field in ("company", "company_name", "line"):  # a kept column describes; it does not name
        others = [at for at in found.get(field, []) if at not in kept.values()]
        if others:
            found[field] = others
        elif field != "line":
            found.pop(field, None)
    return Columns(headers, found | chosen, ignored, said, kept, added)


def _terms(name: str, headers: list[str], by_place: bool) -> list[int]:
    """Return the columns of a sum such as "Indemnity+Fees", if each term names its own one."""
    terms = [_places(term, headers, by_place) for term in name.split("+") if term.strip()]
    places = [each[0] for each in terms if len(each) == 1]
    return places if len({*places}) == len(terms) > 1 else []


def _places(name: str, headers: list[str], by_place: bool) -> list[int]:
    wanted = tidy(name).casefold()
    if named := [at for at, header in enumerate(headers) if header.casefold() == wanted]:
        return named
    at = column_at(name.strip()) if by_place else None
    return [at] if at is not None and at < len(headers) else []


def joined(
    upper: list[str], own: list[str], lower: list[str], names: Mapping[str, str]
) -> list[str]:
    """A header that runs over two rows: `own`, read with the row above or below where that helps.

    A merged cell above stands for the blank ones to its right.
    """
    spread, last = [], ""
    for above, cell in zip(upper, own, strict=True):
        last = above or (last if own.count(cell) > 1 else "")
        spread.append(last)
    headers = []
    for above, cell, below in zip(spread, own, lower, strict=True):
        pairs = [f"{above} {cell}".strip(), f"{cell} {below}".strip()]
        named = [pair for pair in pairs if pair != cell and field_of(pair, names)]
        headers.append(named[0] if named else pairs[0] if own.count(cell) > 1 and cell else cell)
    return headers
