"""Writing files so that a reader sees the old file or the new one, and never half of either."""

import io
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from .errors import InputError, RunError, reason
from .temporaries import clear_abandoned, temporary_beside

_STANDARD_STREAMS = {Path("/dev/stdout"): 1, Path("/dev/stderr"): 2}


def is_device(path: Path) -> bool:
    """Such as /dev/null or a pipe, which is written to rather than replaced."""
    with suppress(OSError):
        return path in _STANDARD_STREAMS or path.is_char_device() or path.is_fifo()
    return False


def check_writable(path: Path) -> None:
    """Fail now, rather than after the work, if `path` cannot be written."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder, or no ordinary file. Give the name of a file.")
        path.parent.mkdir(parents=True, exist_ok=True)
        probe = temporary_beside(Path(os.path.realpath(path)))
        probe.touch()
        probe.unlink()
    except OSError as error:
        cause = "its folder is a file" if isinstance(error, FileExistsError) else reason(error)
        raise InputError(f"{path}: cannot be written: {cause}.") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, whose content goes to `path` once the block has filled it."""
    try:
        with _copying_to(path) if is_device(path) else _renaming_to(path) as temporary:
            yield temporary
    except OSError as error:
        raise RunError(f"{path}: could not be written: {reason(error)}.") from None


@contextmanager
def _renaming_to(path: Path) -> Iterator[Path]:
    target = Path(os.path.realpath(path))  # write through a symbolic link, not over it
    clear_abandoned(target)
    temporary = temporary_beside(target)
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise
    try:
        temporary.replace(target)
    except OSError as error:
        with suppress(OSError):  # under this name it is not cleared away
            temporary = temporary.rename(temporary.with_suffix(".whole"))
        raise RunError(
            f"{path}: could not be replaced: {reason(error)}. The new file is whole: {temporary}"
        ) from None


@contextmanager
def _copying_to(device: Path) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        temporary = Path(folder, device.name)
        yield temporary
        # Opening /dev/stdout anew would empty a log file that it is redirected to.
        stream = _STANDARD_STREAMS.get(device)
        with (
            temporary.open("rb") as source,
            os.fdopen(os.dup(stream), "wb") if stream else device.open("wb") as sink,
        ):
            shutil.copyfileobj(source, sink)


@contextmanager
def writing_hdf5(path: Path) -> Iterator[Any]:
    """Yield a new `h5py.File` that replaces `path` when the block ends well."""
    import h5py

    # Through a Python file, HDF5 takes no locks, which many cluster file systems lack.
    with replacing(path) as temporary, _DeferredFailure(temporary, "w+") as raw:
        try:
            with h5py.File(raw, "w") as file:
                yield file
        finally:
            if raw.failure:
                raise raw.failure


@contextmanager
def reading_hdf5(path: Path, kind: str, newest_version: int) -> Iterator[Any]:
    """Open one of our HDF5 files. `kind` is its `format` attribute, less the package's name."""
    import h5py

    try:
        with path.open("rb"):
            pass
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {reason(error)}.") from None
    try:
        with h5py.File(path, "r", locking=False) as file:
            found = str(file.attrs.get("format", "")).removeprefix("parallel_bilevel ")
            if found != kind:
                actual = f", but a {found} file" if found else ""
                raise InputError(f"{path}: is not a parallel_bilevel {kind} file{actual}.")
            if (version := int(file.attrs["format_version"])) > newest_version:
                raise InputError(
                    f"{path}: has format version {version}, and this release reads up to "
                    f"{newest_version}. Upgrade parallel_bilevel."
                )
            yield file
    except (InputError, RunError):
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{path}: is damaged, or is no HDF5 {kind} file ({error}).") from None


def label_hdf5(file: Any, kind: str, version: int) -> None:
    """Write the attributes that `reading_hdf5` checks."""
    file.attrs["format"] = f"parallel_bilevel {kind}"
    file.attrs["format_version"] = version


def as_text(label: str) -> str:
    """Keep a spreadsheet from running a CSV cell as a formula."""
    is_formula = label.lstrip().startswith(("=", "+", "-", "@")) and not label[1:].isdigit()
    return f"'{label}" if is_formula else label


class _DeferredFailure(io.FileIO):
    """A file that keeps a write error for later: HDF5 can crash while closing after one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        written = 0
        while written < len(view) and not self.failure:
            try:
                written += super().write(view[written:])
            except OSError as error:
                self.failure = error
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0


def user_cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(home) / "parallel_bilevel"
