"""Makes a request to stop final, whether it comes by Ctrl-C, by `kill` or from a closed terminal.

The request unwinds the program. Libraries sometimes swallow its exception, and would carry on.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

# Only Windows has SIGBREAK, and it has no SIGHUP.
STOP_SIGNALS: list[signal.Signals] = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]

_received: list[int] = []
_handlers: dict[int, Callable[..., None]] = {}
_indivisible = threading.RLock()


class Terminated(SystemExit):
    """What a stop signal other than Ctrl-C raises. It ends the program once that has unwound."""


def exit_status(signal_number: int) -> int:
    """Return the status by which a shell knows that this signal ended a program."""
    return 128 + signal_number


def stop_if_asked() -> None:
    if _received:
        raise _exception_for(_received[0])


def _exception_for(signal_number: int) -> BaseException:
    if signal_number == signal.SIGINT:
        return KeyboardInterrupt()
    return Terminated(exit_status(signal_number))


@contextmanager
def remembering_interrupts(on_interrupt: Callable[[int], None] = lambda _: None) -> Iterator[None]:
    """Once a stop signal has come, `stop_if_asked` raises, and so does this block however it ends.

    A signal that the program ignores, or has its own handler for, is left to the program.
    """
    if _handlers or not _is_main_thread():
        yield
        return

    def interrupt(signal_number: int, _frame: object) -> None:
        _received.append(signal_number)
        on_interrupt(signal_number)
        stop_if_asked()

    defaults = {
        number: handler
        for number in STOP_SIGNALS
        if (handler := signal.getsignal(number)) in (signal.SIG_DFL, signal.default_int_handler)
    }
    try:
        _handlers.update(dict.fromkeys(defaults, interrupt))
        claim_signals()
        yield
    finally:
        for number, handler in defaults.items():
            signal.signal(number, handler)
        _handlers.clear()
        if _received:
            stop = _exception_for(_received[0])
            _received.clear()
            raise stop from None


def claim_signals() -> None:
    """Install the handlers of `remembering_interrupts`, in case a library has put in its own."""
    if _is_main_thread():
        for number, handler in _handlers.items():
            signal.signal(number, handler)


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def indivisible() -> Iterator[None]:
    """Mark a short piece of work that `end_process` must not cut in two."""
    with _indivisible:
        yield


def end_process(status: int) -> NoReturn:
    """End the process from any thread without unwinding, once no indivisible work is under way."""
    with _indivisible:
        os._exit(status)
