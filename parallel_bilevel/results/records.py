from typing import NamedTuple
GAP_CLOSED = "gap_closed"
class Iteration(NamedTuple):
    number: int
    seconds: float
    bound: float
    best: float
    no_good_cuts: int
