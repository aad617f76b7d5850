"""Makes Ctrl-C final. Libraries sometimes swallow the KeyboardInterrupt, and would carry on."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_asked = threading.Event()


def stop_if_asked() -> None:
    if _asked.is_set():
        raise KeyboardInterrupt


@contextmanager
def remembering_interrupts(on_interrupt: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Once Ctrl-C is pressed, `stop_if_asked` raises, and so does this block however it ends.

    A program that has set a handler of its own is left to it.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def interrupt(*_: object) -> None:
        _asked.set()
        on_interrupt()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if _asked.is_set():
            _asked.clear()
            raise KeyboardInterrupt from None
