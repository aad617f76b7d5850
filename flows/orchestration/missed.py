"""What a schedule does about the runs that it missed, or was stopped in."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from uuid import UUID

from prefect import get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Cancelled, Crashed, Scheduled

from flows.orchestration.quarters import quarter_end_before
from flows.settings.model import Settings
from warehouse.location import database_in
from warehouse.runs import RunPlan, record_failure

UNDER_WAY = (StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)
SKIPPED, MADE_UP = "Skipped", "Interrupted"  # the names of states that need no more attention


def runs_due_by(deployment: UUID, moment: datetime) -> list[FlowRun]:
    """The latest ones, the latest first."""
    with get_client(sync_client=True) as client:
        return client.read_flow_runs(
            deployment_filter=filters.DeploymentFilter.model_validate(
                {"id": {"any_": [deployment]}}
            ),
            flow_run_filter=filters.FlowRunFilter.model_validate(
                {"expected_start_time": {"before_": moment}}
            ),
            sort=FlowRunSort.EXPECTED_START_TIME_DESC,
            limit=200,
        )


def catch_up(
    deployment: UUID,
    folder: Path,
    settings: Settings,
    tick: datetime,
    now: datetime,
    say: Callable[[str], None],
) -> None:
    """Queue the latest run due, at `tick`, if it never finished; and skip older missed ones.

    One that was stopped part-way is recorded, and is run again unless a later one has its quarter.
    """
    zone, runs = settings.schedule.timezone, runs_due_by(deployment, now)
    finished = [run for run in runs if run.state_type in (StateType.COMPLETED, StateType.FAILED)]
    latest = max((_due(run) for run in finished), default=None)
    wanted: dict[object, datetime] = {}
    with get_client(sync_client=True) as client:
        for run in reversed(runs):
            due, quarter = _due(run), quarter_end_before(_due(run), zone)
            if run.state_type == StateType.SCHEDULED and run.auto_scheduled and due < tick:
                message = "A later run was missed too."
                client.set_flow_run_state(
                    run.id, Cancelled(name=SKIPPED, message=message), force=True
                )
            elif _was_stopped(run) and (latest is None or due > latest):
                message = "The schedule was stopped during this run."
                plan = RunPlan("refresh", quarter, settings.simulation.seed, settings.stored())
                record_failure(database_in(folder), plan, run.start_time or due, message)
                client.set_flow_run_state(
                    run.id, Crashed(name=MADE_UP, message=message), force=True
                )
                say(
                    f"The run due at {due.astimezone(tick.tzinfo):%Y-%m-%d %H:%M %Z} was stopped "
                    "part-way."
                )
                wanted[quarter] = due

        created = client.read_deployment(deployment).created
        if created and created <= tick and not any(_due(run) == tick for run in finished):
            wanted[quarter_end_before(tick, zone)] = tick
        queued = {_due(run) for run in runs if run.state_type == StateType.SCHEDULED}
        for due in wanted.values():
            say(f"Making up the run missed at {due.astimezone(tick.tzinfo):%Y-%m-%d %H:%M %Z}.")
            if due not in queued:
                client.create_flow_run_from_deployment(
                    deployment, state=Scheduled(scheduled_time=due)
                )


def _due(run: FlowRun) -> datetime:
    assert run.expected_start_time
    return run.expected_start_time


def _was_stopped(run: FlowRun) -> bool:
    ended = (
        run.state_type in (StateType.CANCELLED, StateType.CRASHED) and run.start_time is not None
    )
    return run.state_type in UNDER_WAY or (ended and run.state_name not in (SKIPPED, MADE_UP))
