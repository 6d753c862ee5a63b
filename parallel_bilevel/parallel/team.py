"""Rank 0 leads, and every rank, itself included, does its share of what it asks."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Concatenate, Generic, NamedTuple, ParamSpec, TypeVar

from ..errors import InputError, RunError
from .ranks import Ranks, shared_error

Worker = TypeVar("Worker")
Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")


class OnRoot(Generic[Value]):
    """An argument of a task that is never sent: only on rank 0 does it have its `value`."""

    def __init__(self, value: Value) -> None:
        self.value = value

    def __getstate__(self) -> dict[str, Any]:
        return {}


class _End(NamedTuple):
    error: Exception | None


class Team(Generic[Worker]):
    def __init__(self, ranks: Ranks, worker: Worker) -> None:
        self.ranks = ranks
        self.worker = worker

    def run(self, lead: Callable[[], Value]) -> Value | None:
        """Collective. Rank 0 runs `lead` and gets its value, while the others serve `ask`.

        An error on any rank ends the call on all of them, with the same message.
        """
        if not self.ranks.is_root:
            self._serve()
            return None
        try:
            value = lead()
        except BaseException as error:
            shared = self.ranks.portable(error)
            self.ranks.broadcast(_End(shared))
            if self.ranks.size == 1 or shared is error:
                raise
            raise shared from error
        self.ranks.broadcast(_End(None))
        return value

    def ask(
        self,
        task: Callable[Concatenate[Worker, Arguments], Value],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> list[Value]:
        """On rank 0: have every rank call `task` on its worker, and list the answers by rank."""
        if self.ranks.size == 1:
            return [task(self.worker, *args, **kwargs)]
        self.ranks.broadcast((task, args, kwargs, False))
        answers, errors = zip(*self._answer(task, args, kwargs), strict=True)
        if any(errors):
            raise shared_error(errors)
        return list(answers)

    def jointly(
        self,
        task: Callable[Concatenate[Worker, Arguments], Value],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Value:
        """The same for a task in which the ranks reach one answer, so that none is gathered.

        Whatever may fail on some ranks only, the task must run through `Ranks.together`.
        """
        if self.ranks.size == 1:
            return task(self.worker, *args, **kwargs)
        self.ranks.broadcast((task, args, kwargs, True))
        return self._take_part(task, args, kwargs)

    def _serve(self) -> None:
        while not isinstance(message := self.ranks.broadcast(None), _End):
            *call, is_joint = message
            with suppress(InputError, RunError):  # rank 0 has it too, and decides
                (self._take_part if is_joint else self._answer)(*call)
        if message.error:
            raise message.error

    def _take_part(self, task: Callable[..., Value], args: Any, kwargs: Any) -> Value:
        try:
            return task(self.worker, *args, **kwargs)
        except Exception as error:
            if not isinstance(error, InputError | RunError):
                self.ranks.report_fault(error)
            raise

    def _answer(self, task: Callable[..., Any], args: Any, kwargs: Any) -> list[Any]:
        reply: tuple[Any, Exception | None]
        try:
            reply = task(self.worker, *args, **kwargs), None
        except Exception as error:
            reply = None, self.ranks.portable(error)
        return self.ranks.gather(reply)


class Detail(Team[Worker]):
    """A team's work on one part of each rank's worker, which `pick` finds there."""

    def __init__(self, whole: Team[Any], pick: Callable[[Any], Worker]) -> None:
        super().__init__(whole.ranks, pick(whole.worker))
        self._whole, self._pick = whole, pick

    def ask(
        self,
        task: Callable[Concatenate[Worker, Arguments], Value],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> list[Value]:
        return self._whole.ask(_on_part, self._pick, task, args, kwargs)

    def jointly(
        self,
        task: Callable[Concatenate[Worker, Arguments], Value],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Value:
        return self._whole.jointly(_on_part, self._pick, task, args, kwargs)


def _on_part(whole: Any, pick: Any, task: Callable[..., Value], args: Any, kwargs: Any) -> Value:
    return task(pick(whole), *args, **kwargs)
