"""Requests to stop. A handler only sets a flag, which the ranks then pass on in a collective."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)

_received: list[str] = []


def received() -> str | None:
    """The name of the first stop signal that this process got."""
    return _received[0] if _received else None


@contextmanager
def stopping_gently() -> Iterator[None]:
    """Within the block a stop signal is noted, and a second Ctrl-C ends the process."""
    previous = {number: signal.signal(number, _note) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        _received.clear()
        for number, handler in previous.items():
            signal.signal(number, handler)


def _note(number: int, _: FrameType | None) -> None:
    _received.append(signal.Signals(number).name)
    if number == signal.SIGINT:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
