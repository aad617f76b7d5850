"""`demo` and `init`: the commands that make a project."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from flows.commands.options import Direct
from flows.commands.run import run_and_print
from flows.project import Project

YEAR_END_COMMANDS = (
    "reserving load claims_2024Q4.csv premium_2024Q4.csv --company Example "
    '--keep "Legal Entity" --keep State --keep "Cat Code"',
    "reserving load ledger.csv --kind ledger",
    "reserving refresh",
    "reserving review",
)


def demo(
    folder: Annotated[Path, Argument(metavar="DIR")],
    direct: Direct = False,
    insurer: Annotated[
        bool, Option("--insurer", help="Write a synthetic insurer's files and settings instead.")
    ] = False,
) -> None:
    """Create a project on the bundled Schedule P data and refresh it, or a synthetic insurer's."""
    if insurer:
        _insurer_demo(folder)
    else:
        _industry_demo(folder, direct)


def _insurer_demo(folder: Path) -> None:
    from flows.demo.insurer import create_insurer

    create_insurer(folder)
    print(f"Wrote a synthetic insurer's files and settings to {folder.resolve()}")
    print("\nTo value its year end, run these in that folder:\n")
    for command in YEAR_END_COMMANDS:
        print(f"  {command}")
    print("\nThe manual's tutorial goes on from there, to sign-off and the next quarter.")


def _industry_demo(folder: Path, direct: bool) -> None:
    from flows.demo import QUERY, create_demo

    create_demo(folder)
    project = Project(folder)
    run_and_print(project, project.refresh, direct, None, list_steps=True)
    print(f"The report is {folder / 'report.html'}. Try:\n")
    print(f'  uv run reserving query --project "{folder}" "{QUERY}"')


def init(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Write a commented reserving.toml, and templates for input files."""
    from flows.settings.templates import create_project

    for path in create_project(folder):
        print(f"Wrote {path}")
    print(f"Put your files in {folder / 'data'}, then run: reserving refresh --project {folder}")
