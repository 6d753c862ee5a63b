"""The hidden files that a write goes through, and clearing away those that a kill left behind."""

import os
import re
import socket
import time
import zlib
from contextlib import suppress
from pathlib import Path

_ABANDONED_SECONDS = 3600
_OWNED_NAME = re.compile(r"\..+\.(?P<host>[0-9a-f]{8})-(?P<process>\d{1,9})-[0-9a-f]{6}\.tmp")


def temporary_beside(path: Path) -> Path:
    """Its name tells who writes it. A lock could too, but many cluster file systems have none."""
    return path.with_name(f".{path.name[:100]}.{_host()}-{os.getpid()}-{os.urandom(3).hex()}.tmp")


def clear_abandoned(path: Path) -> None:
    """Remove the temporary files in the folder of `path` that no process is still writing."""
    without_owner = re.compile(rf"\.{re.escape(path.name[:100])}\.[0-9a-f]{{12}}\.tmp")
    with suppress(OSError):
        for file in path.parent.glob(".*.tmp"):
            owner = _OWNED_NAME.fullmatch(file.name)
            with suppress(OSError):
                if owner and owner["host"] == _host() and not _is_running(int(owner["process"])):
                    file.unlink()
                elif owner or without_owner.fullmatch(file.name):
                    _remove_if_old(file)


def _remove_if_old(file: Path) -> None:
    """Of a writer on another host, all that can be known is when it last wrote."""
    if time.time() - file.stat().st_mtime > _ABANDONED_SECONDS:
        file.unlink()


def _is_running(process: int) -> bool:
    try:
        os.getpgid(process)
    except ProcessLookupError:
        return False
    return True


def _host() -> str:
    """Containers may share a host's name, and yet number their processes apart."""
    name = socket.gethostname()
    with suppress(OSError):
        name += str(Path("/proc/self/ns/pid").readlink())
    return f"{zlib.crc32(name.encode()):08x}"
