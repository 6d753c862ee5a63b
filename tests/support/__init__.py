"""What several test files share."""

import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
ITALY = ROOT / "data" / "italy-2021" / "case.toml"
REAL = ROOT / (os.environ.get("PARALLEL_BILEVEL_REAL_FILES") or "../shared/real")


def known_answers(kind):
    return [
        pytest.param(
            path.with_name("case.toml"), answer, id=f"{path.parent.name}-{answer['alpha']}"
        )
        for path in sorted(CASES.glob("*/expected.json"))
        for answer in json.loads(path.read_text())[kind]
    ]


def require(available, reason):
    """Skip for want of a tool, unless .ci/run has installed them all."""
    if not available:
        (pytest.fail if os.environ.get("PARALLEL_BILEVEL_NO_SKIPS") else pytest.skip)(reason)
