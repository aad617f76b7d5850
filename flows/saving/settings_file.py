"""`reserving.toml` as it was read, and the saving of one of its lists with the rest untouched."""

import codecs
import copy
import re
import tomllib
from collections.abc import MutableMapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from flows.settings.file import parse_settings, validated
from flows.settings.model import Settings
from warehouse.errors import ReservingError
from warehouse.publishing.files import replacing
from warehouse.reading.opening.text import decode

Entry = dict[str, Any]
# A table's header with the comments just above it, unless it is a part such as [selections.tail].
_TABLE_START = re.compile(
    r"""(?m)^(?:[ \t]*#.*\n)*[ \t]*\[\[?\s*(?!["']?(?:selections|sources)["']?\.)"""
    r"""["']?[a-z][\w.\s"']*\]\]?[ \t]*(?:#.*)?$"""
)
_LONG_TEXT = re.compile(r"""(?s)\"\"\".*?\"\"\"|'''.*?'''|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*""")


@dataclass(frozen=True)
class SettingsFile:
    path: Path
    content: bytes  # empty if there is no file

    @classmethod
    def read(cls, folder: Path) -> "SettingsFile":
        path = folder / "reserving.toml"
        return cls(path, path.read_bytes() if path.exists() else b"")

    @cached_property
    def given(self) -> dict[str, Any]:
        return parse_settings(self.content, self.path)

    @cached_property
    def settings(self) -> Settings:
        return validated(self.given, self.path)

    def listed(self, name: str) -> list[Entry]:
        """Return a copy of the entries of a list, such as the selections."""
        return copy.deepcopy(list(self.given.get(name, [])))

    def save(self, name: str, entries: Sequence[Entry]) -> None:
        """Write a list, whose first entries stand for the file's own. An empty one is removed.

        The text is read back before it replaces the file, and must mean what was wanted.
        """
        text = decode(self.content, str(self.path), None).text if self.content else ""
        wanted = self.given | {name: list(filter(None, entries))}
        validated(wanted, self.path)
        with suppress(TOMLKitError, tomllib.TOMLDecodeError):
            edited = _edited(text.replace("\r\n", "\n"), name, entries)
            if {name: []} | tomllib.loads(edited) == wanted:
                mark = codecs.BOM_UTF8 * self.content.startswith(codecs.BOM_UTF8)
                self._write(
                    mark + edited.replace("\n", "\r\n" if "\r\n" in text else "\n").encode()
                )
                return
        raise ReservingError(
            f"{self.path} is laid out in a way that these edits cannot be written into. Nothing "
            f"was saved. Write its {name} as [[{name}]] tables."
        )

    def _write(self, content: bytes) -> None:
        with replacing([self.path]) as [draft]:
            draft.write_bytes(content)
            if self != SettingsFile.read(self.path.parent):
                raise ReservingError("reserving.toml changed just now. Nothing was saved.")


def _edited(text: str, name: str, entries: Sequence[Entry]) -> str:
    """Each table is edited apart, since a whole document would be regrouped as it is written."""
    quoted = [range(*each.span()) for each in _LONG_TEXT.finditer(text) if "\n" in each[0]]
    starts = [each.start() for each in _TABLE_START.finditer(text)]
    cuts = [0, *(at for at in starts if not any(at in span for span in quoted)), len(text)]
    pieces, waiting = [text[start:stop] for start, stop in pairwise(cuts)], list(entries)
    for at, piece in enumerate(pieces):
        tables: Any = (document := tomlkit.parse(piece)).get(name)
        if tables is None:
            continue
        for table in tables:
            _make_like(table, waiting.pop(0))
        if at == 0:  # selections = [{ ... }], to which no table can be added
            for place in reversed(range(len(tables))):
                if not tables[place]:
                    del tables[place]
            tables.extend(_inline(each) for each in waiting if each)
            waiting = []
        pieces[at] = document.as_string() if at == 0 or tables[0] else ""
    added = [
        "\n".join([f"[[{name}]]", *(_pair(*each) for each in entry.items())])
        for entry in filter(None, waiting)
    ]
    return "\n\n".join(filter(None, ["".join(pieces).rstrip(), *added])) + "\n"


def _make_like(table: MutableMapping[str, Any], wanted: Entry) -> None:
    """Change only what differs, so that the rest keeps its layout and its comments."""
    for key in [key for key in table if key not in wanted]:
        del table[key]
    for key, value in wanted.items():
        if key not in table:
            table[key] = _inline(value)
        elif isinstance(value, dict):
            _make_like(table[key], value)
        elif isinstance(value, list) and all(each in table[key] for each in value):
            for gone in [each for each in table[key] if each not in value]:
                table[key].remove(gone)
        elif table[key] != value:
            table[key] = _inline(value)


def _pair(key: str, value: Any) -> str:
    return f"{tomlkit.key(key).as_string()} = {_inline(value).as_string()}"


def _inline(value: Any) -> Any:
    if not isinstance(value, dict):
        return tomlkit.item(value)
    return tomlkit.value(f"{{ {', '.join(_pair(*each) for each in value.items())} }}")
