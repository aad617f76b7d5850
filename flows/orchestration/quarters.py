"""Calendar arithmetic for the schedule."""

import asyncio
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from warehouse.errors import ReservingError

SECOND = timedelta(seconds=1)
LONGEST_GAP = timedelta(days=40 * 366)  # a given weekday falls on 29 February at least this often


def quarter_end_before(moment: datetime, timezone: str) -> date:
    local = moment.astimezone(ZoneInfo(timezone))
    return date(local.year, local.month - (local.month - 1) % 3, 1) - timedelta(days=1)


def ticks_around(moment: datetime, cron: str, timezone: str) -> tuple[datetime, datetime]:
    """Return when the schedule last fired, and when it next will.

    Prefect's scheduler is asked, because cron libraries read some expressions differently.
    """
    from prefect.server.schemas.schedules import CronSchedule  # a refresh has no need of it

    try:
        zone = ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError):
        raise ReservingError(
            f'schedule.timezone: "{timezone}" is unknown. Use a name such as America/New_York.'
        ) from None

    def first_after(start: datetime) -> datetime:
        schedule = CronSchedule(cron=cron, timezone=timezone)
        [tick] = asyncio.run(schedule.get_dates(1, start=start + SECOND))
        return datetime.fromtimestamp(tick.timestamp(), UTC)

    now = moment.astimezone(UTC).replace(microsecond=0)
    try:
        following = first_after(now)
        # The scheduler only looks ahead, so the last tick is found by halving the time before now.
        before_last, since_last = now - LONGEST_GAP, now
        while since_last - before_last > SECOND:
            middle = before_last + (since_last - before_last) // SECOND // 2 * SECOND
            if first_after(middle) <= now:
                before_last = middle
            else:
                since_last = middle
        return first_after(before_last).astimezone(zone), following.astimezone(zone)
    except ValueError:
        raise ReservingError(
            f'schedule.cron: "{cron}" cannot be read, or never fires. Give minute, hour, day, '
            'month and weekday, such as "0 6 15 1,4,7,10 *".'
        ) from None
