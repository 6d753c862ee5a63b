"""Writing files so that a reader sees the old file or the new one, and never half of either."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .errors import InputError, RunError, reason


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Fail now, rather than after the work, if `path` cannot be written or is an input."""
    try:
        if path.exists():
            if not path.is_file():
                raise InputError(f"{path}: is a folder or a device. Give the name of a file.")
            if any(source.exists() and path.samefile(source) for source in inputs):
                raise InputError(f"{path}: is an input of this run. Give another output name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        probe = _temporary_name(path.resolve())
        probe.touch()
        probe.unlink()
    except OSError as error:
        cause = "its folder is a file" if isinstance(error, FileExistsError) else reason(error)
        raise InputError(f"{path}: cannot be written: {cause}.") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, and rename it to `path` once the block has filled it."""
    target = path.resolve()  # write through a symbolic link, not over it
    temporary = _temporary_name(target)
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
    except BaseException as error:
        with suppress(OSError):
            temporary.unlink()
        if isinstance(error, OSError):
            raise RunError(f"{path}: could not be written: {reason(error)}.") from None
        raise
    try:
        temporary.replace(target)
    except OSError as error:
        raise RunError(
            f"{path}: could not be replaced: {reason(error)}. The new file is whole: {temporary}"
        ) from None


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


def _temporary_name(path: Path) -> Path:
    # Random, because two jobs on two hosts can share both the path and the process id.
    return path.with_name(f".{path.name[:100]}.{os.urandom(6).hex()}.tmp")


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
