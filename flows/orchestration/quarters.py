"""Calendar arithmetic for the schedule."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from cronsim import CronSim, CronSimError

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
        if len(cron.split()) != 5:
            raise CronSimError("Wrong number of fields")
        return next(CronSim(cron, local, reverse=True)), next(CronSim(cron, local))
    except (CronSimError, StopIteration) as error:
        raise ReservingError(
            f'schedule.cron: "{cron}" never fires ({error}). Give minute, hour, day, month and '
            'weekday, such as "0 6 15 1,4,7,10 *".'
        ) from None
