"""`reserving.toml` as the page found it, and the saving of edits into it."""

import codecs
import copy
import hashlib
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from flows.review.edits import Draft, Entry, chooses_something
from flows.settings.file import parse_settings, validated
from flows.settings.model import Settings
from warehouse.errors import ReservingError
from warehouse.publishing.files import replacing
from warehouse.reading.opening.text import decode

Drafting = Callable[[Sequence[Entry]], Draft]  # applies the edits to a file's entries
# A table's header, unless it is that of a part of a selection, such as [selections.tail].
_TABLE_START = re.compile(
    r"""(?m)^(?=[ \t]*\[\[?\s*(?!["']?selections["']?\.)"""
    r"""["']?[a-z][\w.\s"']*\]\]?[ \t]*(?:#.*)?$)"""
)
_COMMENT = re.compile(r"""(?s)\"\"\".*?\"\"\"|'''.*?'''|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|(#[^\n]*)""")


class Changed(ReservingError):
    def __init__(self) -> None:
        super().__init__("reserving.toml was edited after this page read it. Nothing was saved.")


@dataclass(frozen=True)
class SettingsFile:
    path: Path
    content: bytes  # empty if there is no file
    given: dict[str, Any]

    @classmethod
    def read(cls, folder: Path) -> "SettingsFile":
        content = _content(path := folder / "reserving.toml")
        return cls(path, content, parse_settings(content, path))

    @property
    def version(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def refuse_if_changed(self, version: str) -> None:
        if version != self.version or _content(self.path) != self.content:
            raise Changed

    def settings(self, drafting: Drafting | None = None) -> Settings:
        if drafting is None:
            return validated(self.given, self.path)
        entries = drafting(copy.deepcopy(self.given.get("selections", []))).entries()
        return validated(self.given | {"selections": entries}, self.path)

    def save(self, drafting: Drafting, reason: str) -> None:
        """The text is read back before it replaces the file, and must mean what the page showed."""
        text = decode(self.content, str(self.path), None).text if self.content else ""
        wanted, written = _without_reasons(self.settings(drafting)), None
        with suppress(TOMLKitError, tomllib.TOMLDecodeError):
            edited = _edited(text.replace("\r\n", "\n"), drafting, reason)
            written = _without_reasons(validated(tomllib.loads(edited), self.path))
        if written != wanted:
            raise ReservingError(
                f"{self.path} is laid out in a way that these edits cannot be written into. "
                "Nothing "
                "was saved. Write its selections as [[selections]] tables."
            )
        mark = codecs.BOM_UTF8 * self.content.startswith(codecs.BOM_UTF8)
        with replacing([self.path]) as [draft]:
            draft.write_bytes(
                mark + edited.replace("\n", "\r\n" if "\r\n" in text else "\n").encode()
            )
            self.refuse_if_changed(self.version)


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.exists() else b""


def _without_reasons(settings: Settings) -> list[object]:
    selections = [(each.scope, dict(each.choices())) for each in settings.selections]
    return [settings.model_dump(exclude={"selections"}), *selections]


def _edited(text: str, drafting: Drafting, reason: str) -> str:
    """Each table is edited apart, since a whole document would be regrouped as it is written."""
    quoted = [range(*each.span()) for each in _COMMENT.finditer(text) if "\n" in each[0]]
    starts = [each.start() for each in _TABLE_START.finditer(text)]
    cuts = [0, *(at for at in starts if not any(at in span for span in quoted)), len(text)]
    pieces = [text[start:stop] for start, stop in pairwise(cuts)]
    documents = {
        at: tomlkit.parse(piece)
        for at, piece in enumerate(pieces)
        if at == 0 or re.match(r"""\s*\[\[\s*["']?selections""", piece)
    }
    lists: dict[int, Any] = {
        at: each["selections"] for at, each in documents.items() if "selections" in each
    }
    draft = drafting([entry for entries in lists.values() for entry in entries])
    new = [_ordered(entry, reason) for entry in draft.new if chooses_something(entry)]
    for at, entries in lists.items():
        emptied = [place for place, entry in enumerate(entries) if not chooses_something(entry)]
        if at == 0:  # selections = [{ ... }], to which no table can be added
            for place in reversed(emptied):
                del entries[place]
            entries.extend(map(_inline, new))
            new = []
        remarks = "".join(f"{each}\n" for each in _COMMENT.findall(pieces[at]) if each)
        pieces[at] = remarks if at and emptied else documents[at].as_string()
    kept = "".join(pieces)
    lost = _comments(text) - _comments(kept)  # those that stood beside a value that has gone
    tables = [
        "\n".join(
            ["[[selections]]", *(f"{k} = {_inline(v).as_string()}" for k, v in entry.items())]
        )
        for entry in new
    ]
    return "\n\n".join(filter(None, [kept.rstrip(), "\n".join(lost.elements()), *tables])) + "\n"


def _ordered(entry: Entry, reason: str) -> dict[str, Any]:
    """A choice that was only moved from an older entry keeps that one's reason."""
    return {k: v for k, v in entry.items() if k != "reason"} | {
        "reason": entry.get("reason", reason)
    }


def _inline(value: Any) -> Any:
    if not isinstance(value, dict):
        return tomlkit.item(value)
    pairs = (f"{tomlkit.key(k).as_string()} = {_inline(v).as_string()}" for k, v in value.items())
    return tomlkit.value(f"{{ {', '.join(pairs)} }}")


def _comments(text: str) -> Counter[str]:
    return Counter(comment.rstrip() for comment in _COMMENT.findall(text) if comment)
