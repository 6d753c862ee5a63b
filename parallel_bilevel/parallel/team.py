"""Rank 0 leads, and every rank, itself included, does its share of what it asks."""

from collections.abc import Callable
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar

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
            self.ranks.broadcast((None, shared))
            if self.ranks.size == 1 or shared is error:
                raise
            raise shared from error
        self.ranks.broadcast((None, None))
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
        self.ranks.broadcast((task, (args, kwargs)))
        answers, errors = zip(*self._answer(task, args, kwargs), strict=True)
        if any(errors):
            raise shared_error(errors)
        return list(answers)

    def _serve(self) -> None:
        while True:
            task, details = self.ranks.broadcast(None)
            if task is not None:
                self._answer(task, *details)
            elif details is not None:
                raise details
            else:
                return

    def _answer(self, task: Callable[..., Any], args: Any, kwargs: Any) -> list[Any]:
        reply: tuple[Any, Exception | None]
        try:
            reply = task(self.worker, *args, **kwargs), None
        except Exception as error:
            reply = None, self.ranks.portable(error)
        return self.ranks.gather(reply)


class Detail(Team[Worker]):
    """A team's work on one of several workers, which each of its ranks holds under one key."""

    def __init__(self, whole: Team[Any], key: str) -> None:
        super().__init__(whole.ranks, whole.worker[key])
        self._whole, self._key = whole, key

    def ask(
        self,
        task: Callable[Concatenate[Worker, Arguments], Value],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> list[Value]:
        return self._whole.ask(_on_one, self._key, task, args, kwargs)


def _on_one(workers: Any, key: str, task: Callable[..., Value], args: Any, kwargs: Any) -> Value:
    return task(workers[key], *args, **kwargs)
