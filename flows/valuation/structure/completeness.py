"""Checks that the pieces which stand for a line hold each of its transactions exactly once."""

from collections.abc import Iterator, Mapping

from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import money
from flows.valuation.structure.counting import Structure
from flows.valuation.structure.cutting import Whole
from flows.valuation.structure.recipes import why_unmatched
from warehouse.errors import ReservingError
from warehouse.records.keys import SegmentKey
from warehouse.records.results import Finding


def check_pieces(structure: Structure, wholes: Mapping[SegmentKey, Whole]) -> Iterator[Finding]:
    for key, whole in wholes.items():
        counted = structure.companies.get(key.company_names)
        if key not in structure.ids or key in structure.in_totals or counted is None:
            continue
        offered, atoms = [*counted.keys, *counted.repeats], whole.amounts
        left = [
            each
            for atom, each in atoms.items()
            if structure.times_held(counted.keys, key, atom) < 1
        ]
        twice = [
            each for atom, each in atoms.items() if structure.times_held(offered, key, atom) > 1
        ]
        if not structure.times_held(counted.keys, key, None):
            left += _outside_the_claims(whole)
        if twice:
            names = ", ".join(
                each.line for each in counted.repeats if structure.is_cut_from(each, key)
            )
            message = (
                f"Two of its pieces both hold {_in_words(twice)}, so the total leaves out {names}."
            )
            message += (
                f" It then lacks {_in_words(left)}." * bool(left) + " Mend the pieces' rules."
            )
        else:
            message = (
                f"Its pieces in the total leave out {_in_words(left)}. Add a piece for the rest."
            )
        if amounts := left or twice:
            amount = sum(paid + case for paid, case in amounts)
            yield from Kind.PIECES_DO_NOT_ADD_UP.about(structure.ids[key], message, amount=amount)


def _in_words(amounts: list[tuple[float, float]]) -> str:
    paid, case = (sum(each[place] for each in amounts) for place in (0, 1))
    return f"{money(paid)} of paid losses and {money(case)} of case reserves"


def _outside_the_claims(whole: Whole) -> list[tuple[float, float]]:
    """Return what the line's triangles hold beyond its claims, as beside a list of large ones."""
    totals = whole.latest_totals
    paid = totals.get("paid", 0)
    case = totals.get("reported", paid) - paid
    for own_paid, own_case in whole.amounts.values():
        paid, case = paid - own_paid, case - own_case
    is_material = abs(paid) + abs(case) > 1e-3 + 1e-9 * max(map(abs, totals.values()), default=0)
    return [(paid, case)] * is_material


def refuse_unknown_bases(structure: Structure, known: list[SegmentKey]) -> None:
    for key, recipe in structure.recipes.items():
        if (base := recipe.entry.ratio_to) and base.filled_from(key) not in known:
            raise ReservingError(f"The ratio_to of {key}: {why_unmatched(base, known)}")
