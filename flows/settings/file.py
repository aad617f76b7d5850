"""Reads `reserving.toml` and `--set` overrides into `Settings`."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from flows.settings.model import Settings, SourceEntry
from warehouse.errors import ReservingError
from warehouse.location import database_in
from warehouse.reading.opening.text import decode
from warehouse.reading.options import LoadOptions


def read_settings(folder: Path, overrides: Mapping[str, Any] | None = None) -> Settings:
    path = folder / "reserving.toml"
    given = parse_settings(path.read_bytes(), path) if path.exists() else {}
    for name, value in (overrides or {}).items():
        *parents, last = name.split(".")
        section = given
        for parent in parents:
            section = section.setdefault(parent, {})
            if not isinstance(section, dict):
                raise ReservingError(f"--set {name}: {parent} has no settings inside it.")
        section[last] = value
    return validated(given, path, overrides)


def settings_to_run(folder: Path, overrides: Mapping[str, Any] | None) -> Settings:
    settings = read_settings(folder, overrides)
    if not settings.sources and not database_in(folder).exists():
        raise ReservingError(
            f"{folder} has no warehouse and no sources. Run `reserving load FILE`, or list sources "
            "in reserving.toml."
        )
    return settings


def parse_settings(content: bytes, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(content, str(path), None).text.replace("\r\n", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise ReservingError(
            f"{path}: {error}. Text needs quotes, and a Windows path needs single quotes."
        ) from None


def validated(
    given: Mapping[str, Any], path: Path, overrides: Mapping[str, Any] | None = None
) -> Settings:
    try:
        return Settings.model_validate(given)
    except ValidationError as error:
        raise ReservingError(_explain(error, path, overrides or {})) from None


def read_options(given: Mapping[str, Any]) -> LoadOptions:
    try:
        return SourceEntry.model_validate({**given, "path": ""}).options
    except ValidationError as error:
        first = error.errors()[0]
        option = "".join(f"--{str(name).replace('_', '-')}: " for name in first["loc"][:1])
        raise ReservingError(
            option.replace("--columns", "--column") + first["msg"].removeprefix("Value error, ")
        ) from None


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` pairs. A value is read as TOML, or else as plain text."""
    overrides = {}
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not equals:
            raise ReservingError(f"--set {name}: write KEY=VALUE, such as simulation.draws=1000.")
        try:
            overrides[name.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[name.strip()] = text.strip()
    return overrides


def fault_in(error: ValidationError) -> tuple[str, str]:
    """Return the place and the fault. It never repeats the value, which might be a password."""
    first = error.errors()[0]
    parts = [part for part in first["loc"] if "[" not in str(part) and "-" not in str(part)]
    place = "".join(f" {p + 1}" if isinstance(p, int) else f".{p}" for p in parts).lstrip(".")
    message = first["msg"].removeprefix("Value error, ").rstrip(".")
    if first["type"] == "string_pattern_mismatch" and place.startswith("currency"):
        message = "write the currency's three letters, such as USD"
    elif first["type"] == "string_pattern_mismatch":
        message = (
            "use volume, simple, volume_N, simple_N, high_low, high_low_corrected or high_low_exact"
        )
    elif first["type"] == "bool_parsing":
        message = "write true or false"
    return place, message if message.endswith("?") else f"{message}."


def _explain(error: ValidationError, path: Path, overrides: Mapping[str, Any]) -> str:
    place, message = fault_in(error)
    overridden = any(
        name == place
        or (name.startswith(place) and any(f'"{p}" is not' in message for p in name.split(".")))
        for name in overrides
    )
    where = ", ".join(filter(None, ["--set" if overridden else str(path), place]))
    return f"{where}: {message}"
