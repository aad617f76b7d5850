"""`refresh`, `backtest` and `schedule`: the commands that run a pipeline."""

import re
from collections.abc import Callable
from functools import partial
from typing import Annotated

import typer
from typer import Option

from flows.commands.options import Direct, Folder, Overrides, date_of, project_of
from flows.project import Project
from warehouse.errors import ReservingError


def refresh(
    context: typer.Context,
    project: Folder = None,
    as_of: Annotated[
        str | None, Option(metavar="DATE", help="See nothing valued after this date.")
    ] = None,
    direct: Direct = False,
    overrides: Overrides = None,
    what_if: Annotated[
        bool, Option("--what-if", help="Keep the run in history, and leave mart and exports alone.")
    ] = False,
    replay: Annotated[
        int | None,
        Option(
            metavar="RUN", help="Value again on this run's own inputs, and compare the figures."
        ),
    ] = None,
) -> None:
    """Load new or changed sources, check, analyse and publish."""
    chosen, when = project_of(context, project), date_of(as_of) if as_of else None
    run = partial(chosen.refresh, when, what_if=what_if, replay=replay)
    run_and_print(chosen, run, direct, overrides)


def backtest(
    context: typer.Context,
    years: Annotated[str, Option(help="Valuation years, such as 2003-2007 or 1997,2007.")],
    project: Folder = None,
    direct: Direct = False,
    overrides: Overrides = None,
) -> None:
    """Forecast at past year ends, and score each method against what was paid."""
    spans = [re.fullmatch(r"(\d{4})(?:-(\d{4}))?", part.strip()) for part in years.split(",")]
    if not all(spans):
        raise ReservingError(f'--years: write "{years}" as 2007, 2003-2007 or 1997,2007.')
    wanted = [
        year for span in spans if span for year in range(int(span[1]), int(span[2] or span[1]) + 1)
    ]
    chosen = project_of(context, project)
    run_and_print(chosen, partial(chosen.backtest, wanted), direct, overrides)


def schedule(context: typer.Context, project: Folder = None, overrides: Overrides = None) -> None:
    """Refresh every quarter, for as long as this command runs."""
    from flows.settings.file import parse_overrides, settings_to_run

    folder, changed = project_of(context, project).folder, parse_overrides(overrides or ())
    settings = settings_to_run(folder, changed)
    from flows.orchestration.schedule import serve

    serve(folder, settings, changed, lambda text: print(text, flush=True))


def run_and_print(
    project: Project,
    run: Callable[..., int],
    direct: bool,
    overrides: list[str] | None,
    *,
    list_steps: bool = False,
) -> None:
    if not direct:
        from flows.orchestration.launch import launch_early

        launch_early()
    from flows.commands.terminal import print_summary, progress_bar
    from flows.run_digest import summarise_run
    from flows.settings.file import parse_overrides

    settings = parse_overrides(overrides or ())
    with progress_bar(always=list_steps) as progress:
        run_id = run(direct=direct, settings=settings, progress=progress)
    print_summary(summarise_run(project.database, run_id))
