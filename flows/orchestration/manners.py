"""How Prefect behaves for the product: it reports no usage, and keeps its log off the terminal.

A process of the product's own is set up so for its whole life. A user's program is changed only
while it imports or runs the product's flows, so that its own flows keep their own settings.
This module imports Prefect only when a flow is about to run.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from flows.environment import variables_set

# Prefect reads this from the environment alone: as it is imported, and as a flow is defined or run.
UNTRACKED = {"DO_NOT_TRACK": "1"}
CONSOLE_LEVEL = "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"


def own_process_variables() -> dict[str, str]:
    """Return the variables for the `reserving` command, and for any server it starts."""
    levels = (CONSOLE_LEVEL, "PREFECT_SERVER_LOGGING_LEVEL")
    return {
        **UNTRACKED,
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
        "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "false",  # that server has no password
        **{name: os.environ.get(name, "CRITICAL") for name in levels},
    }


@contextmanager
def own_settings() -> Iterator[None]:
    """Do for one block what `own_process_variables` does for a whole process."""
    with variables_set(UNTRACKED), ExitStack() as stack:
        from prefect import settings
        from prefect.logging.handlers import PrefectConsoleHandler

        switched_off = (
            settings.PREFECT_SERVER_ANALYTICS_ENABLED,
            settings.PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY,
            settings.PREFECT_SERVER_ALLOW_EPHEMERAL_MODE,
        )
        stack.enter_context(settings.temporary_settings(dict.fromkeys(switched_off, False)))
        for handler in logging.getLogger().handlers:
            if isinstance(handler, PrefectConsoleHandler) and CONSOLE_LEVEL not in os.environ:
                stack.callback(handler.setLevel, handler.level)
                handler.setLevel(logging.CRITICAL)
        yield
