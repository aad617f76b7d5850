"""Which measure some amounts are, when no column's header says."""

from collections.abc import Sequence

from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.context import Context
from warehouse.reading.headers import measure_in, measure_of
from warehouse.reading.options import PARTS, SKIP
from warehouse.records.measures import MEASURES


def implied_measure(names: Sequence[str], context: Context) -> str | None:
    for name in (*names, context.stem):
        if measure := measure_in(name):
            context.note(f'The measure was taken from the name "{name}"; --measure sets it.')
            return measure
    return None


def no_measure(place: str) -> Refusal:
    return Refusal(
        f"{place}: nothing says what the amounts are.",
        Cure(
            {"measure": "paid"},
            "if the amounts are paid (or else write reported, booked or reported_count)",
        ),
    )


def labelled_measures(labels: Sequence[str], place: str, context: Context) -> dict[str, str | None]:
    """The measure of each label in a column of them. None marks rows to leave out."""
    said = {label: context.mapped(label, (*MEASURES, *PARTS, SKIP)) for label in labels}
    known = {label: said[label] or measure_of(label) for label in labels}
    if unknown := [label for label in labels if known[label] is None]:
        if len(labels) == 1 and context.options.measure:
            context.use("measure")
            return dict.fromkeys(labels, context.options.measure)
        doubt = Refusal(
            f'{place}: "{unknown[0]}" is not a measure.',
            Cure({"map": {unknown[0]: "paid"}}, "if it is paid (or else write its measure)"),
        )
        if len(unknown) == len(labels):
            raise doubt
        context.note(f"The rows of {', '.join(unknown[:8])} were left out. {doubt}")
    return {label: None if measure == SKIP else measure for label, measure in known.items()}
