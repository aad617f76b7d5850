"""`review`: the command that serves the page for making selections."""

from typing import Annotated

import typer
from typer import Option

from flows.commands.options import Folder, date_of, project_of


def review(
    context: typer.Context,
    project: Folder = None,
    port: Annotated[
        int, Option(min=0, max=65535, help="[default: any free one]", show_default=False)
    ] = 0,
    as_of: Annotated[
        str | None, Option(metavar="DATE", help="See nothing valued after this date.")
    ] = None,
    browser: Annotated[bool, Option("--browser/--no-browser", help="Open the page.")] = True,
) -> None:
    """Choose factors, tails and weights on a local page."""
    from flows.review.server import serve

    when = date_of(as_of) if as_of else None
    serve(project_of(context, project).folder, when, port, open_browser=browser)
