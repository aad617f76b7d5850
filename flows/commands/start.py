"""`demo` and `init`: the commands that make a project."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from flows.commands.options import Direct
from flows.commands.run import run_and_print
from flows.project import Project


def demo(folder: Annotated[Path, Argument(metavar="DIR")], direct: Direct = False) -> None:
    """Create a project on the bundled Schedule P data, and refresh it."""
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
