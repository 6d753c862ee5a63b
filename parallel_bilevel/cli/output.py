"""What goes to standard output, to standard error and to the exit status."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

from ..files import replacing
from ..outputs import Target, check_outputs, kinds
from ..parallel.ranks import Ranks

FAILED, BAD_INPUT, STOPPED_EARLY = 1, 2, 3


class Answer(NamedTuple):
    lines: Iterable[str]
    data: dict[str, Any]
    status: int = 0


class Output(NamedTuple):
    ranks: Ranks
    as_json: bool = False
    json_file: Path | None = None

    @property
    def targets(self) -> list[Target]:
        return [Target(self.json_file, kinds.JSON_ANSWER)]

    def check(self, inputs: Callable[[], Iterable[Path | None]], *targets: Target) -> None:
        """Collective. Before the work, check the command's `targets` and its JSON file."""
        self.ranks.from_root(lambda: check_outputs([*targets, *self.targets], inputs()))

    def give(self, answer: Callable[[], Answer]) -> None:
        """Collective. Rank 0 makes the answer and prints it, and all ranks exit with its status."""
        sys.exit(self.ranks.from_root(lambda: self._print(answer())))

    def _print(self, answer: Answer) -> int:
        if self.as_json or self.json_file:
            from ..results.storage import to_json

            text = to_json(answer.data, indent=2) + "\n"
            if self.json_file:
                with replacing(self.json_file) as temporary:
                    temporary.write_text(text)
        if not self.as_json:
            text = "".join(printable(line) + "\n" for line in answer.lines)
        try:
            print(text, end="", flush=True)
        except BrokenPipeError:  # the reader has seen enough
            sys.stdout = sys.stderr
        return answer.status


@contextmanager
def keeping_stdout_clean() -> Iterator[None]:
    """What a library or a user's function prints is progress, not the answer."""
    with redirect_stdout(sys.stderr):
        yield


def printable(text: str) -> str:
    """A name from a file must not steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def aligned(rows: Iterable[Sequence[str]], left: int = 1) -> list[str]:
    """Indented columns, the first `left` of them aligned to the left."""
    table = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    pads = [str.ljust] * left + [str.rjust] * len(widths)
    cells = (zip(pads, row, widths, strict=False) for row in table)
    return [
        ("  " + "  ".join(pad(cell, width) for pad, cell, width in row)).rstrip() for row in cells
    ]
