"""Refusals that carry their cure: options, worded for the command line or for reserving.toml."""

import json
import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from warehouse.errors import ReservingError

Spelling = Callable[[Mapping[str, Any]], str]


@dataclass(frozen=True)
class Cure:
    options: Mapping[str, Any]  # fields of LoadOptions
    when: str = ""  # "if they are increments"

    def added_to(self, given: Mapping[str, Any]) -> dict[str, Any]:
        merged = dict(given)
        for name, value in self.options.items():
            if isinstance(value, dict):
                merged[name] = {**given[name], **value}
            else:
                merged[name] = (*given[name], *value) if isinstance(value, tuple) else value
        return merged


class Refusal(ReservingError):
    """What was found and where, then the cures, the likeliest first."""

    def __init__(self, found: str, *cures: Cure, then: "ReservingError | None" = None) -> None:
        self.found, self.cures, self.then = found, cures, then
        super().__init__(self.worded(as_flags))

    def worded(self, spell: Spelling) -> str:
        offers = "; or ".join(f"{spell(cure.options)} {cure.when}".strip() for cure in self.cures)
        text = f"{self.found} Give {offers}." if offers else self.found
        if self.then is None:
            return text
        further = self.then.worded(spell) if isinstance(self.then, Refusal) else self.then
        return f"{text}\nAnd then: {further}"


def as_flags(options: Mapping[str, Any]) -> str:
    return " ".join(word for name, value in options.items() for word in _flags(name, value))


def _flags(name: str, value: Any) -> Iterator[str]:
    flag = "--column" if name == "columns" else f"--{name.replace('_', '-')}"
    if isinstance(value, bool):
        yield flag if value else "--cumulative"
    elif isinstance(value, dict):
        yield from (f"{flag} {_quoted(f'{key}={each}')}" for key, each in value.items())
    else:
        values = value if isinstance(value, tuple) else [value]
        yield from (f"{flag} {_quoted(str(each))}" for each in values)


def _quoted(text: str) -> str:
    """Double quotes serve on Windows too, but a POSIX shell expands some marks inside them."""
    if re.fullmatch(r"[\w=:./-]+", text):
        return text
    return shlex.quote(text) if re.search(r'[$`"\\!]', text) else f'"{text}"'


def as_toml(options: Mapping[str, Any]) -> str:
    return " and ".join(f"{name} = {_toml(value)}" for name, value in options.items())


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_toml(key)} = {_toml(each)}' for key, each in value.items())} }}"
    return json.dumps(value, default=str, ensure_ascii=False)
