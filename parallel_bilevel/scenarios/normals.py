"""The numbers of NumPy's `standard_normal`, bit for bit, and quicker.

NumPy calls its generator through a pointer, and branches on each number's sign. Here O'Neill's
PCG64 and Marsaglia and Tsang's ziggurat are one loop, on the tables that Numba ships.
"""

import math

import numpy as np
from numba.np.random import _constants as ziggurat

from ..arrays import Floats
from ..compiling.marks import kernel, step
from ..compiling.wide import high_product

Word = np.uint64
Wide = tuple[Word, Word]  # the upper and the lower 64 bits

_MULTIPLIER = Word(0x2360ED051FC65DA4), Word(0x4385DF649FCCF645)
_LAYERS = 256
_WIDTH = np.concatenate([ziggurat.wi_double, -ziggurat.wi_double])  # by sign and layer
_CORE, _HEIGHT = ziggurat.ki_double.astype(np.int64), ziggurat.fi_double
_TAIL_START, _TAIL_SCALE = ziggurat.ziggurat_nor_r, ziggurat.ziggurat_nor_inv_r


class Normals:
    """It takes over the stream of a PCG64, which then must not be used again."""

    def __init__(self, random: np.random.Generator) -> None:
        state = random.bit_generator.state["state"]
        words = [*divmod(state["state"], 2**64), *divmod(state["inc"], 2**64)]
        self._words = np.array(words, dtype=Word)

    def standard_normal(self, count: int) -> Floats:
        _fill_normals(self._words, normals := np.empty(count))
        return normals


@kernel
def _fill_normals(words: np.ndarray, normals: Floats) -> None:
    state, increment, filled = (words[0], words[1]), (words[2], words[3]), 0
    while filled < len(normals):
        state = _advanced(state, increment)
        bits = np.int64(_output(state))
        layer, size = bits & (_LAYERS - 1), (bits >> 9) & (2**52 - 1)
        normals[filled] = normal = size * _WIDTH[bits & (2 * _LAYERS - 1)]
        if size < _CORE[layer]:
            filled += 1
        elif layer:
            state = _advanced(state, increment)
            height = (_HEIGHT[layer - 1] - _HEIGHT[layer]) * _uniform(state) + _HEIGHT[layer]
            filled += height < math.exp(-0.5 * normal * normal)
        else:
            beyond = height = 0.0
            while 2 * height <= beyond * beyond:
                first = _advanced(state, increment)
                state = _advanced(first, increment)
                beyond = -_TAIL_SCALE * math.log1p(-_uniform(first))
                height = -math.log1p(-_uniform(state))
            normals[filled] = -(_TAIL_START + beyond) if size & 256 else _TAIL_START + beyond
            filled += 1
    words[0], words[1] = state


@step
def _advanced(state: Wide, increment: Wide) -> Wide:
    (high, low), (by_high, by_low) = state, _MULTIPLIER
    new_low = low * by_low + increment[1]
    carried = high_product(low, by_low) + Word(new_low < increment[1])
    return high * by_low + low * by_high + increment[0] + carried, new_low


@step
def _output(state: Wide) -> Word:
    folded, turn = state[0] ^ state[1], state[0] >> Word(58)
    return folded >> turn | folded << (Word(64) - turn & Word(63))


@step
def _uniform(state: Wide) -> float:
    return np.int64(_output(state) >> Word(11)) * 2.0**-53
