"""Refusals that carry their cure: options, worded for the command line or for reserving.toml.

The reader proposes cures. `warehouse.loading.trials` tries them, and keeps those that work.
"""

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
    is_guess: bool = False  # at the file's layout, which its result must then bear out
    insists: bool = False  # that a doubtful result is right, which cannot rescue a guess
    result: str = ""  # what it reads, once it has been tried

    def added_to(self, given: Mapping[str, Any]) -> dict[str, Any]:
        merged = dict(given)
        for name, value in self.options.items():
            if isinstance(value, dict):
                value = {**given.get(name, {}), **value}
            merged[name] = (*given.get(name, ()), *value) if isinstance(value, tuple) else value
        return merged


class Refusal(ReservingError):
    """What was found and where, then the cures, the likeliest first."""

    def __init__(self, found: str, *cures: Cure, spell: Spelling | None = None) -> None:
        self.found, self.cures = found, cures
        super().__init__(self.worded(spell or as_flags))

    def worded(self, spell: Spelling) -> str:
        offers = (f"{spell(e.options)} {e.when}".strip() + f".{e.result}" for e in self.cures)
        another = "\nOr give " if any(cure.result for cure in self.cures) else " Or give "
        return self.found + " Give " * bool(self.cures) + another.join(offers)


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
