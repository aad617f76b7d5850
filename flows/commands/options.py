"""The options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from flows.project import Project
from warehouse.errors import ReservingError

Folder = Annotated[
    Path | None,
    Option("--project", metavar="DIR", help="The project's folder [default: this one]."),
]
Direct = Annotated[bool, Option("--direct", help="Run the same steps without Prefect.")]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a setting by its dotted name."),
]
RunNumber = Annotated[
    int | None, Option("--run", metavar="RUN", help="This run, and not the latest refresh.")
]
Grain = Literal["year", "half", "quarter", "month"]


def date_of(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ReservingError(f'"{text}" is not a date. Write it as 2021-12-31.') from None


def project_of(context: typer.Context, folder: Path | None) -> Project:
    return Project(folder or context.obj or ".")
