"""Requests to stop. A handler only sets a flag, which the ranks then pass on in a collective."""

import signal
from types import FrameType

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)

_received: list[str] = []


def received() -> str | None:
    """The name of the first stop signal that this process got."""
    return _received[0] if _received else None


def pass_on(name: str | None) -> None:
    """Take another rank's signal, if it has one, as this process's own."""
    if name and not _received:
        _received.append(name)


def stop_gently() -> None:
    """From now on a stop signal is only noted, though a second Ctrl-C ends the process."""
    for number in STOP_SIGNALS:
        signal.signal(number, _note)


def _note(number: int, _: FrameType | None) -> None:
    _received.append(signal.Signals(number).name)
    if number == signal.SIGINT:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
