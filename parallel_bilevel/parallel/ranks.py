"""The processes of a job, with plain collectives. One process needs no MPI library."""

import math
import os
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import InputError, RunError

if TYPE_CHECKING:
    import numpy as np

Value = TypeVar("Value")
Array = TypeVar("Array", bound="np.ndarray")
_FORWARDING_SECONDS = 0.5


class Ranks:
    def __init__(self, comm: Any = None) -> None:
        """`comm` is an mpi4py communicator, or `None` for this process alone."""
        self.rank: int = comm.Get_rank() if comm is not None else 0
        self.size: int = comm.Get_size() if comm is not None else 1
        self.comm = comm if self.size > 1 else None
        self.is_root = self.rank == 0
        self._bulk = None if self.comm is None else _without_size_limit(comm)
        self.reset_clock()

    def reset_clock(self) -> None:
        self._start, self.wait_seconds = time.perf_counter(), 0.0

    @property
    def compute_seconds(self) -> float:
        return time.perf_counter() - self._start - self.wait_seconds

    def broadcast(self, value: Any) -> Any:
        return value if self._bulk is None else self._timed(self._bulk.bcast, value)

    def gather(self, value: Any) -> list[Any]:
        """Every rank's value on rank 0, and an empty list elsewhere."""
        return [value] if self._bulk is None else self._timed(self._bulk.gather, value) or []

    def allgather(self, value: Value) -> list[Value]:
        """For small values only. Without the size limit, each rank would write to every other."""
        return [value] if self.comm is None else self._timed(self.comm.allgather, value)

    def scatter(self, values: Sequence[Any] | None) -> Any:
        if self._bulk is None:
            assert values is not None
            return values[0]
        return self._timed(self._bulk.scatter, values)

    def added(self, numbers: Array) -> Array:
        """The sums over the ranks. Their order is MPI's, so pass only what adds up exactly."""
        return self._reduced(numbers, "SUM")

    def highest(self, *numbers: float) -> list[float]:
        if self.comm is None:
            return list(map(float, numbers))
        import numpy as np

        return self.maximum(np.array(numbers, dtype=np.float64)).tolist()

    def maximum(self, numbers: Array) -> Array:
        return self._reduced(numbers, "MAX")

    def _reduced(self, numbers: Array, operation: str) -> Array:
        if self.comm is None:
            return numbers
        from mpi4py import MPI

        whole = numbers.copy()
        self._timed(self.comm.Allreduce, MPI.IN_PLACE, whole, getattr(MPI, operation))
        return whole

    def agree_on(self, value: Any) -> bool:
        return all(self.allgather(value == self.broadcast(value)))

    def together(self, action: Callable[[], Value]) -> Value:
        """Run `action` on every rank. If it fails on any, all raise the same error."""
        return self.together_with_highest(lambda: (action(), ()), 0)[0]

    def together_with_highest(
        self, action: Callable[[], tuple[Value, Sequence[float]]], count: int
    ) -> tuple[Value, Sequence[float]]:
        """The same for an action that also gives `count` numbers, of which all get the highest."""
        if self.comm is None:
            return action()
        failure = None
        try:
            value, numbers = action()
        except Exception as error:
            failure, numbers = error, [0.0] * count
        has_failed, *numbers = self.highest(failure is not None, *numbers)
        if has_failed:
            errors = self.allgather(None if failure is None else self.portable(failure))
            raise shared_error(errors) from failure
        return value, numbers

    def from_root(self, action: Callable[[], Value]) -> Value:
        """Run `action` on rank 0. All ranks get its value, or raise its error."""
        return self.broadcast(self.together(lambda: action() if self.is_root else None))

    def portable(self, error: BaseException) -> InputError | RunError:
        """The error in a form that can be sent to other ranks."""
        if isinstance(error, InputError | RunError):
            return error
        return RunError(describe_fault(error))

    def report_fault(self, error: Exception) -> None:
        """The other ranks do not know of it and may wait for this one, so it ends the job."""
        # Where several fail alike, the first has ended the job before the next can speak.
        time.sleep(2 * _FORWARDING_SECONDS * math.log2(1 + self.rank))
        if os.environ.get("PARALLEL_BILEVEL_TRACEBACK"):
            traceback.print_exception(error, file=sys.__stderr__)
        where = f"on rank {self.rank}: " if self.size > 1 else ""
        print(f"Error: {where}{describe_fault(error)}", file=sys.__stderr__, flush=True)
        if self.comm is not None:
            time.sleep(_FORWARDING_SECONDS)  # or the launcher can die before it passes that on
            self.comm.Abort(1)
            os._exit(1)  # MPICH's returns, and leaves it to the launcher to end this process

    def _timed(self, collective: Callable[..., Any], *arguments: Any) -> Any:
        start = time.perf_counter()
        result = collective(*arguments)
        self.wait_seconds += time.perf_counter() - start
        return result


def _without_size_limit(comm: Any) -> Any:
    """MPI libraries before MPI 4, such as Open MPI, cannot count a message of over 2 GB."""
    from mpi4py.util import pkl5

    return pkl5.Intracomm(comm)


def shared_error(errors: Sequence[InputError | RunError | None]) -> InputError | RunError:
    """The first of the ranks' errors, naming its rank unless the master has it too."""
    rank, error = next((rank, error) for rank, error in enumerate(errors) if error)
    return type(error)(f"on rank {rank}: {error}" if rank else str(error))


def describe_fault(error: BaseException, file: str | None = None) -> str:
    """An unexpected exception on one line, with the place that raised it: in `file`, if any."""
    if isinstance(error, MemoryError):
        return "out of memory. Set a lower --memory, or use fewer scenarios or more machines."
    frames = list(traceback.extract_tb(error.__traceback__))
    frames = [frame for frame in frames if frame.filename == file] or frames
    place = f" (at {frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())}{place}"
