"""Places on a sheet, as a spreadsheet writes them: column C, or the rectangle B5:L15."""

import re
from dataclasses import dataclass
from string import ascii_uppercase

_CORNER = r"\$?([A-Z]{1,3})?\$?([1-9]\d{0,8})?"
_ENDLESS = 2**32 - 1


def letters(column: int) -> str:
    """A for column 0."""
    return (letters(column // 26 - 1) if column >= 26 else "") + ascii_uppercase[column % 26]


def column_at(position: str) -> int | None:
    """2 for C, 3 or #3."""
    if found := re.fullmatch(r"#?([1-9]\d{0,4})", position):
        return int(found[1]) - 1
    if not re.fullmatch(r"[A-Z]{1,2}", position):
        return None
    return _number(position)


def _number(name: str) -> int:
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(reversed(name))) - 1


@dataclass(frozen=True)
class Rectangle:
    rows: range = range(1, _ENDLESS)  # as the user numbers them
    columns: range = range(_ENDLESS)  # from 0
    sheet: str | None = None

    @classmethod
    def of(cls, text: str | None) -> "Rectangle":
        """B5:L15 or Paid!B5:L15. A side that is left out, as in B5:L or 5:15, is open."""
        if text is None:
            return cls()
        sheet, _, cells = text.rpartition("!")
        found = re.fullmatch(rf"{_CORNER}:{_CORNER}", cells.strip().upper())
        if not found or not any(found.groups()):
            raise ValueError(f'"{text}" is not a rectangle. Write its corners, as in B5:L15')
        left, top, right, bottom = found.groups()
        rows = range(int(top or 1), int(bottom) + 1 if bottom else _ENDLESS)
        columns = range(_number(left or "A"), _number(right) + 1 if right else _ENDLESS)
        if not rows or not columns:
            raise ValueError(f'"{text}" runs backwards. Write its top left corner first')
        return cls(rows, columns, sheet.strip("'") or None)

    def __str__(self) -> str:
        left, right = letters(self.columns[0]), letters(self.columns[-1])
        return f"{left}{self.rows[0]}:{right}{self.rows[-1]}"
