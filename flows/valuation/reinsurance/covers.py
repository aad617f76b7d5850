"""Decides which treaties bear on each segment, and on which of its line's claims."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from flows.settings.treaties import Treaty
from flows.valuation.structure.cutting import Atom, Whole
from flows.valuation.structure.recipes import Recipe, why_unmatched
from warehouse.errors import ReservingError, suggestion
from warehouse.records.keys import SegmentKey

Atoms = frozenset[Atom] | None  # a part of a line, or None for all of it


@dataclass(frozen=True)
class Cover:
    """Holds the treaties of a segment's line, in order. A cut has those of the line it is from."""

    treaties: tuple[Treaty, ...] = ()
    subjects: tuple[Atoms, ...] = ()  # what each treaty covers
    atoms: Atoms = None  # what the segment holds
    whole: Whole | None = None  # the line, if any treaty needs its claims
    event_classes: frozenset[str] = frozenset()  # of the claims that some cut takes as events
    obstacle: str | None = None  # why nothing can be said of what it cedes
    is_counted: bool = True  # in its company's total

    def meets(self, subject: Atoms) -> bool:
        return subject is None or self.atoms is None or bool(subject & self.atoms)


def covers_of(
    treaties: Sequence[Treaty],
    known: Collection[SegmentKey],
    recipes: Mapping[SegmentKey, Recipe],
    wholes: Mapping[SegmentKey, Whole],
    events: Collection[SegmentKey],
    counted: Collection[SegmentKey],
) -> dict[SegmentKey, Cover]:
    """Return the cover of each segment that has any. `events` are the cuts that are of events."""
    for treaty in treaties:
        if not any(map(treaty.covers, known)):
            raise ReservingError(f'Treaty "{treaty.name}": {why_unmatched(treaty, known)}')
    lines = {key: [key] for key in known if treaties and not _is_cut(recipes.get(key))}
    for key, recipe in recipes.items():
        if treaties and _is_cut(recipe):
            lines[next(iter(recipe.parts))].append(key)
    found = {}
    for line, keys in lines.items():
        own = tuple(each for each in treaties if any(map(each.covers, keys)))
        _refuse_what_is_lacking(line, own, wholes.get(line), is_derived=line in recipes)
        subjects = tuple(
            None if each.covers(line) else _atoms(filter(each.covers, keys), recipes)
            for each in own
        )
        classes = frozenset(each for each, _ in _atoms(set(keys) & set(events), recipes))
        for key in keys:
            atoms = None if key == line else _atoms([key], recipes)
            obstacle = next(_obstacles(key, treaties, own, subjects, atoms, recipes), None)
            cover = Cover(own, subjects, atoms, wholes.get(line), classes, obstacle, key in counted)
            if obstacle or any(map(cover.meets, subjects)):
                found[key] = cover
    return found


def _is_cut(recipe: Recipe | None) -> bool:
    return recipe is not None and recipe.entry.is_cut


def _atoms(cuts: Iterable[SegmentKey], recipes: Mapping[SegmentKey, Recipe]) -> frozenset[Atom]:
    return frozenset(atom for key in cuts for atom in recipes[key].atoms or ())


def _refuse_what_is_lacking(
    line: SegmentKey, treaties: Sequence[Treaty], whole: Whole | None, *, is_derived: bool
) -> None:
    for treaty in (each for each in treaties if each.is_excess):
        place = f'Treaty "{treaty.name}"'
        if is_derived or whole is None:
            raise ReservingError(
                f"{place}: {line} is a sum or a layer, and has no claims of its own. Name the "
                "loaded line, or a cut of it."
            )
        if treaty.event and whole.listing_dates and treaty.event not in whole.kept_names:
            raise ReservingError(
                f'{place}: {line} has no kept column "{treaty.event}". '
                f"{suggestion(treaty.event, whole.kept_names)} To keep a column, load the "
                f"files again "
                "with --keep, or add keep to their [[sources]] entry."
            )
    if len(columns := sorted({each.event for each in treaties if each.event})) > 1:
        raise ReservingError(
            f"The treaties of {line} take their events from both {' and '.join(columns)}. Use one "
            "column for them all."
        )


def _obstacles(
    key: SegmentKey,
    treaties: Sequence[Treaty],
    own: Sequence[Treaty],
    subjects: Sequence[Atoms],
    atoms: Atoms,
    recipes: Mapping[SegmentKey, Recipe],
) -> Iterator[str]:
    """A treaty cannot be followed into a projection that mixes its losses with others."""
    for treaty, subject in zip(own, subjects, strict=True):
        if (
            not treaty.is_excess
            and subject
            and (atoms is None or (atoms - subject and atoms & subject))
        ):
            yield f'"{treaty.name}" is a quota share of only some of its losses'
    if not _is_cut(recipes.get(key)):
        for part in _made_from(key, recipes):
            for treaty in (each for each in treaties if each.covers(part) and each not in own):
                yield (
                    f'"{treaty.name}" covers {part.line}, from which it is derived. A group adds '
                    "lines' net results"
                )


def _made_from(key: SegmentKey, recipes: Mapping[SegmentKey, Recipe]) -> Iterator[SegmentKey]:
    for part in recipes[key].parts if key in recipes else ():
        yield part
        yield from _made_from(part, recipes)
