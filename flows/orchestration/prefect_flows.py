"""The Prefect flows, which run the pipelines and leave an artifact of how each run ended."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from prefect import Flow, State, flow, get_client
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import flow_run
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings
from prefect.states import Completed

from flows.orchestration.quarters import quarter_end_before
from flows.orchestration.tasks import PrefectRunner, listener, with_workers
from flows.pipelines import PIPELINES
from flows.run_digest import late_data, markdown_summary
from flows.runner import Progress
from flows.settings.file import read_settings
from flows.settings.model import Settings
from warehouse.errors import ReservingError, TemporaryError, without_password
from warehouse.location import database_in


def _run(
    kind: str, project: str, when: Any, overrides: dict[str, Any] | None, *, scheduled: bool = False
) -> int:
    database = database_in(project)
    try:
        settings = read_settings(database.parent, overrides)
        runner = PrefectRunner(settings, settings.schedule.retries if scheduled else 0)
        run_id = PIPELINES[kind](runner, database, settings, when)
    except ReservingError as error:
        create_markdown_artifact(
            f"# The {kind} failed\n\n```\n{error}\n```", key=f"reserving-{kind}"
        )
        raise
    create_markdown_artifact(markdown_summary(database, kind, run_id), key=f"reserving-{kind}")
    return run_id


@flow(name="reserving-refresh", persist_result=False)
def refresh(
    project: str, as_of: date | None = None, overrides: dict[str, Any] | None = None
) -> int:
    """Load new sources, check, analyse, publish and export."""
    return _run("refresh", project, as_of, overrides)


@flow(name="reserving-backtest", persist_result=False)
def backtest(project: str, years: list[int], overrides: dict[str, Any] | None = None) -> int:
    """Forecast at past year ends, and score each method against what was paid."""
    return _run("backtest", project, years, overrides)


@flow(name="reserving-quarter-refresh", persist_result=False)
def _patient_refresh(project: str, as_of: date, overrides: dict[str, Any] | None) -> int:
    return _run("refresh", project, as_of, overrides, scheduled=True)


@flow(name="reserving-quarter", persist_result=False)
def quarterly(project: str, overrides: dict[str, Any] | None = None) -> State[Any]:
    """Refresh at the quarter end before this run's scheduled time, however late it starts."""
    settings = read_settings(Path(project), overrides)
    as_of = quarter_end_before(flow_run.scheduled_start_time, settings.schedule.timezone)
    run_id = with_workers(_patient_refresh, settings)(project, as_of, overrides)
    if late := late_data(database_in(project), run_id):
        return Completed(name="DataNotArrived", message=" ".join(late))
    return Completed(message=f"Run {run_id} is published at {as_of}.")


def run_flow(
    kind: str,
    folder: Path,
    settings: Settings,
    overrides: dict[str, Any],
    when: Any,
    progress: Progress | None,
) -> int:
    chosen: Flow[..., int] = refresh if kind == "refresh" else backtest
    token = listener.set(progress)
    (progress or Progress()).step("start Prefect", None)
    try:
        with _one_server():
            return with_workers(chosen, settings)(str(folder), when, overrides)
    except RuntimeError as error:
        if "Failed to reach API" not in str(error):
            raise
        raise unreachable_server() from None
    finally:
        listener.reset(token)


@contextmanager
def _one_server() -> Iterator[None]:
    """With no server set, name the temporary one; else each Dask worker would start its own."""
    with (
        get_client(sync_client=True) as client,
        temporary_settings(
            {PREFECT_API_URL: get_current_settings().api.url or str(client.api_url)}
        ),
    ):
        yield


def unreachable_server() -> TemporaryError:
    url = without_password(get_current_settings().api.url or "")
    return TemporaryError(
        f"The Prefect server at {url} does not answer. Start it, or unset PREFECT_API_URL."
    )
