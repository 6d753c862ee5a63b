"""A cached kernel is used again only while all that it was compiled from is unchanged."""

import sys
from pathlib import Path

import pytest
from support import ITALY
from support.processes import run

from parallel_bilevel import solve

SOURCES = {
    "constants.py": """
from typing import NamedTuple
import numpy as np

FACTOR = 2.0
OFFSET = 100.0
TABLE = np.zeros(2000)
TABLE[1000] = 10.0

class Pair(NamedTuple):
    first: float; second: float
""",
    "steps.py": """
import constants
from constants import FACTOR, TABLE
from parallel_bilevel.compiling.marks import step

@step
def scaled(value):
    return FACTOR * value + TABLE[1000] + constants.OFFSET
""",
    "main.py": """
from constants import Pair
from steps import scaled
from parallel_bilevel.compiling.marks import kernel

@kernel
def total(pair):
    return scaled(pair.first) + 1

print(total(Pair(3.0, 4.0)), len(total.stats.cache_hits))
""",
}


def value_and_hits():
    ended = run([sys.executable, "-B", "main.py"], env={"NUMBA_CACHE_DIR": "kernels"})
    return tuple(map(float, ended.out.split()))


def test_an_edited_source_is_not_served_stale():
    for name, source in SOURCES.items():
        Path(name).write_text(source)
    assert value_and_hits() == (117, 0)
    for name, old, new, expected in [
        ("steps.py", "import constants", "import constants  # no code changes", (117, 1)),
        ("main.py", "+ 1", "+ 2", (118, 0)),
        ("steps.py", "value + TABLE", "value - TABLE", (98, 0)),
        ("constants.py", "FACTOR = 2.0", "FACTOR = 3.0", (101, 0)),
        ("constants.py", "OFFSET = 100.0", "OFFSET = 200.0", (201, 0)),
        ("constants.py", "= 10.0", "= 20.0", (191, 0)),
        ("constants.py", "first: float; second", "second: float; first", (194, 0)),
    ]:
        Path(name).write_text(Path(name).read_text().replace(old, new))
        assert value_and_hits() == expected, new


COMPILES = """
import sys
from numba.core.event import install_recorder
from parallel_bilevel import solve

with install_recorder("numba:compile") as compiled:
    solve(sys.argv[1], scenarios=16)
print(*{event.data["dispatcher"].__name__ for _, event in compiled.buffer})
"""


@pytest.mark.parametrize("case", [ITALY, ITALY.parents[1] / "homes-with-cars"])
def test_a_second_process_compiles_nothing(case):
    solve(case, scenarios=16)
    assert run([sys.executable, "-c", COMPILES, case]).out.split() == []


@pytest.mark.slow
def test_loaded_kernels_round_as_newly_compiled_ones_do():
    code = f"import parallel_bilevel as p; print(p.solve({str(ITALY)!r}).profits.tolist())"
    compiled, loaded = (
        run([sys.executable, "-c", code], env={"NUMBA_CACHE_DIR": "kernels"}).out for _ in range(2)
    )
    assert compiled == loaded
