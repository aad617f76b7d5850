"""`runs` and `compare`: the commands about past runs."""

from typing import Annotated, Literal

import typer
from typer import Argument, Option

from flows.commands.options import Folder, project_of
from warehouse.errors import ReservingError
from warehouse.location import finished_copy

_LIST = """
    select
        run_id, kind, status, as_of, date_trunc('second', started_at) as started_utc, segments,
        pinned, has_draws, message, signed_by, signed_at::date as signed_on, sign_note
    from mart.runs order by run_id
"""


def runs(
    context: typer.Context,
    project: Folder = None,
    pin: Annotated[
        int | None, Option(metavar="RUN", help="Keep this run's draws for good.")
    ] = None,
    unpin: Annotated[int | None, Option(metavar="RUN", help="Let them go again.")] = None,
    sign: Annotated[int | None, Option(metavar="RUN", help="Approve and pin this run.")] = None,
    by: Annotated[str | None, Option(metavar="NAME", help="Who approves it.")] = None,
    note: Annotated[str | None, Option(metavar="TEXT", help="Why.")] = None,
    accept_breaks: Annotated[
        bool, Option("--accept-breaks", help="Sign although it does not tie to the ledger.")
    ] = False,
) -> None:
    """List the runs, or pin or sign one."""
    from flows.commands.terminal import print_table
    from warehouse.publishing.mart import up_to_date
    from warehouse.sign_off import pin_run
    from warehouse.writer import writing

    chosen = project_of(context, project)
    if sign is None and (by or note or accept_breaks):
        raise ReservingError("--by, --note and --accept-breaks go with --sign RUN.")
    if finished_copy(chosen.database).exists():
        with writing(chosen.database):  # which publishes it
            pass
    for run_id, pinned in ((pin, True), (unpin, False)):
        if run_id is not None and chosen.database.exists():
            pin_run(chosen.database, run_id, pinned=pinned)
    if sign is not None and chosen.database.exists():
        chosen.sign(sign, by or "", note=note, accept_breaks=accept_breaks)
    with up_to_date(chosen.database) as connection:
        result = connection.execute(_LIST)
        print_table([column[0] for column in result.description], result.fetchall())


def compare(
    context: typer.Context,
    first: Annotated[int, Argument(metavar="RUN")],
    second: Annotated[int, Argument(metavar="RUN")],
    project: Folder = None,
    form: Annotated[
        Literal["table", "csv"],
        Option("--format", help="csv gives every segment's reserves alone."),
    ] = "table",
) -> None:
    """Two runs' reserves side by side, with the settings and loads that differ."""
    from flows.commands.terminal import print_csv, print_table
    from flows.run_digest import shown

    found = project_of(context, project).compare(first, second)

    def headers(names: list[str]) -> list[str]:
        return [name.replace("first", str(first)).replace("second", str(second)) for name in names]

    if form == "csv":
        print_csv(headers(found.reserves.columns), found.reserves.rows())
        return
    print(*map(shown, found.labels), sep="\n")
    for frame, none in (
        (found.changed_reserves, "No reserve differs."),
        (found.totals, ""),
        (found.settings, "The settings are the same."),
        (found.loads, "The loads are the same."),
    ):
        if frame.height or none:
            print()
            print_table(headers(frame.columns), frame.rows()) if frame.height else print(none)
