"""Writes the options of a load into `[[sources]]`, with a pattern for the files to come."""

import glob
import re
from pathlib import Path, PurePosixPath

from flows.saving.settings_file import SettingsFile
from flows.settings.sources import matching
from warehouse.bundled import BUNDLED
from warehouse.reading.options import LoadOptions

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# A period in a file's name: 2024Q4, Q4_2024, 2024-12-31, 20241231, Dec 2024 or 24Q4.
_PERIOD = re.compile(
    rf"(?i)(?:(?<![a-z])(?:[qh]\d|{_MONTH})[-_ ]?)?(?<!\d)(?:19|20)\d\d"
    rf"(?:[-_ ]?[qh]\d|(?:[-_.]?\d\d){{1,2}}|[-_ ]{_MONTH})?(?!\d)"
    r"|(?<!\d)\d\d[-_ ]?q[1-4]|(?<![a-z])q[1-4](?!\d)"
)


def save_sources(folder: Path, names: list[str], options: LoadOptions) -> list[str]:
    """Add or update an entry for each file, and say what was done.

    A file that needed `--valuation` is listed alone, as the next one will need another date.
    """
    file, said = SettingsFile.read(folder), []
    given = options.model_dump(exclude_defaults=True)
    given = {name: list(each) if isinstance(each, tuple) else each for name, each in given.items()}
    entries = file.listed("sources")
    for name in names:
        own = (folder / name).resolve()
        covering = (
            e for e in entries if own in [path.resolve() for path in matching(e["path"], folder)]
        )
        entry = next(covering, None)
        if entry is None:
            is_one = options.valuation or name == BUNDLED
            entries.append(entry := {"path": name if is_one else _pattern(name, folder)})
        elif entry == {"path": entry["path"]} | given:
            said.append(f'[[sources]] has "{entry["path"]}".')
            continue
        path = entry["path"]
        entry.clear()
        entry |= {"path": path} | given
        others = {each.resolve() for each in matching(path, folder)} - {
            (folder / n).resolve() for n in names
        }
        more = f" It matches {len(others)} more files now." * bool(others)
        said.append(f'Saved "{path}" in [[sources]], so a refresh loads what is new in it.{more}')
    file.save("sources", entries)
    return list(dict.fromkeys(said))


def _pattern(name: str, folder: Path) -> str:
    """Put * in the place of each period in the path, as long as some of the name is left."""
    path = PurePosixPath(
        name
        if (folder / name).is_file() and not name.startswith("..")
        else Path(name).resolve().as_posix()
    )
    parent = (
        glob.escape(str(path.parent))
        if path.is_absolute()
        else _PERIOD.sub("*", glob.escape(str(path.parent)))
    )
    stem = _PERIOD.sub("*", glob.escape(path.stem))
    if stem == "*":  # a bare * would take in files of every other kind
        stem = re.sub(r"\d", "[0-9]", path.stem)
    return str(PurePosixPath(parent, stem + path.suffix))
