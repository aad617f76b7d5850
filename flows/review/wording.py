"""Puts choices, and the changes that a save would make to them, into words."""

from typing import Any

from flows.review.edits import Draft, Edit
from flows.review.entries import single_choices
from flows.settings.selections import Selection

NAMES = {
    "factors": "factor",
    "averages": "average",
    "exclude": "excluded ratio",
    "ceded_ultimates": "ceded ultimate of",
}


def described(where: Selection | Edit, name: str, part: str | None, value: Any) -> str:
    """Return, for example, "2019, paid: factor at 12 to 24 months 2.5"."""
    scope = ", ".join(filter(None, [where.origin, where.measure]))
    if name == "unset":
        own, _, inner = str(part).partition(".")
        return f"{described(where, own, inner, None)} is set aside"
    subject = NAMES.get(name, name)
    if part and part.isdecimal():
        end = f" to {int(part) + where.span_months}" if where.span_months else ""
        subject += f" at {part}{end} months"
    elif part:
        subject += f" {part}"
    text = " ".join(filter(None, [f"{scope}:" if scope else "", subject, _value(name, value)]))
    return text.replace("_", " ")


def _value(name: str, value: Any) -> str:
    if value is None or value is True:
        return ""
    if name == "weights" and isinstance(value, dict):
        total = sum(value.values())
        return ", ".join(f"{key} {100 * each / total:.4g}%" for key, each in value.items())
    if name == "tail" and isinstance(value, dict):
        start = f" from {value['from_age']} months" if "from_age" in value else ""
        return f"{value.get('factor') or value.get('method', '')}{start}"
    if isinstance(value, dict):
        return ", ".join(f"{key} {each}" for key, each in value.items())
    if name in ("expected_loss_ratio", "weights"):
        return f"{100 * value:.4g}%"
    return f"{value:,.12g}" if isinstance(value, int | float) else str(value)


def in_words(selection: Selection) -> list[tuple[str, str | None, str]]:
    """Return the name, the part and the description of each of an entry's choices."""
    return [
        (name, part, described(selection, name, part, value))
        for name, part, value in single_choices(selection)
        if (name, part) not in (("unset", "tail.factor"), ("unset", "tail.from_age"))
    ]


def changes(saved: Draft, drafted: Draft, edits: list[Edit]) -> list[str]:
    """List what one segment's edits add to the choices in force, and which older ones then stop."""

    def made(draft: Draft) -> dict[tuple[str, ...], tuple[str, Selection]]:
        dates = {edit.valued: edit for edit in edits}
        return {
            (str(each.scope), str(each.from_date), text): (text, each)
            for edit in dates.values()
            for each in draft.choices(edit).selections
            for _, _, text in in_words(each)
        }

    before, after = made(saved), made(drafted)
    added = [text for key, (text, _) in after.items() if key not in before]
    gone = [before[key] for key in before if key not in after]
    for edit in edits:  # a choice that is outranked stays in the file, but no longer counts
        then, now = saved.making(edit)[-1:], drafted.making(edit)[-1:]
        if edit.name != "exclude" and then and now and then[0][0].from_date != now[0][0].from_date:
            own = in_words(older := then[0][0])
            gone += [(text, older) for name, part, text in own if _is_about(edit, name, part)]
    ended = (f"No longer: {text}" + f" ({each.reason})" * bool(each.reason) for text, each in gone)
    return [*added, *dict.fromkeys(ended)]


def _is_about(edit: Edit, name: str, part: str | None) -> bool:
    return name == edit.name and (part == edit.part or name in ("weights", "benchmark"))
