"""The errors that a user can mend. The command line prints their message and nothing else."""

import re
from collections.abc import Iterable
from difflib import get_close_matches


class ReservingError(Exception):
    """Something is wrong with the input, the settings or the surroundings."""


class TemporaryError(ReservingError):
    """A locked file or a server that is down: the same call may work later."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of `known`, or lists them when none is near."""
    choices = sorted(known)
    if nearest := get_close_matches(word, choices, n=1):
        return f'Did you mean "{nearest[0]}"?'
    more = ", ..." if len(choices) > 20 else "."
    return f"Choose from: {', '.join(choices[:20])}{more}" if choices else "There are none."


def without_password(url: str) -> str:
    """The URL with neither its credentials nor its query, where one may also hide."""
    return re.sub(r"(?<=://).*@", "", url).partition("?")[0]


def explained(error: Exception) -> str:
    """Any error, in a line or two."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'A file'}: {error.strerror}."
    if isinstance(error, ReservingError):
        return str(error)
    first = (str(error).splitlines() or [""])[0]
    return f"unexpected {type(error).__name__}: {first}\nRESERVING_DEBUG=1 shows where."
