"""A kernel that loads during the search would count as solve time, and could not be interrupted."""

import sys

import pytest
from support import ROOT
from support.processes import run

LATE_KERNELS = """
import sys
from numba.core import dispatcher
from parallel_bilevel import solve
from parallel_bilevel.decomposition.benders import Search

run, load = Search.run, dispatcher.Dispatcher.compile

def announced(kernel, signature):
    print(kernel.__name__)
    return load(kernel, signature)

def watched(*arguments):
    print("searching")
    dispatcher.Dispatcher.compile = announced
    outcome = run(*arguments)
    dispatcher.Dispatcher.compile = load
    return outcome

Search.run = watched
solve(sys.argv[1], scenarios=16, finance=False)
"""


@pytest.mark.parametrize("example", ["italy-2021", "three-classes", "homes-with-cars"])
def test_every_kernel_is_loaded_before_the_search(example):
    ended = run([sys.executable, "-c", LATE_KERNELS, ROOT / "data" / example])
    assert set(ended.out.split()) == {"searching"}
