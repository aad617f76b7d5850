"""Calendar arithmetic for the schedule."""

from datetime import date, datetime, timedelta
from typing import Any, cast
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from prefect._vendor.croniter.croniter import croniter
from prefect.schedules import Cron

from warehouse.errors import ReservingError


def quarter_end_before(moment: datetime, timezone: str) -> date:
    local = moment.astimezone(ZoneInfo(timezone))
    return date(local.year, local.month - (local.month - 1) % 3, 1) - timedelta(days=1)


def ticks_around(moment: datetime, cron: str, timezone: str) -> tuple[datetime, datetime]:
    """When the schedule last fired, and when it next will."""
    try:
        local = moment.astimezone(ZoneInfo(timezone))
    except (ZoneInfoNotFoundError, ValueError):
        raise ReservingError(
            f'schedule.timezone: "{timezone}" is unknown. Use a name such as America/New_York.'
        ) from None
    try:
        Cron(cron)
        # As Prefect's scheduler does it: with its own parser, on the clock's time.
        clock, parser = local.replace(tzinfo=None), cast(Any, croniter)
        last, following = (
            parser(cron, clock).get_prev(datetime),
            parser(cron, clock).get_next(datetime),
        )
        return last.replace(tzinfo=local.tzinfo), following.replace(tzinfo=local.tzinfo)
    except ValueError:
        raise ReservingError(
            f'schedule.cron: "{cron}" cannot be read, or never fires. Give minute, hour, day, '
            'month and weekday, such as "0 6 15 1,4,7,10 *".'
        ) from None
