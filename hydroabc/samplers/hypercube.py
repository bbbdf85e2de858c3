"""Latin hypercubes whose rows can be computed one at a time, in any order."""

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.core.execution.streams import Words, next_word, scramble, seed_member
from hydroabc.simd import inline, kernel

_ROUNDS = 8


@inline
def _shuffled(index: int, size: int, bits: int, secret: np.uint64) -> int:
    """Where a random permutation of range(size) sends `index`.

    A Feistel network permutes numbers of 2 · `bits` bits; it is repeated until the result is in
    range (Black and Rogaway 2002).
    """
    mask = (1 << bits) - 1
    while True:
        left, right = index >> bits, index & mask
        for turn in range(_ROUNDS):
            mixed = scramble(secret + np.uint64(right * _ROUNDS + turn))
            left, right = right, left ^ int(np.int64(mixed & np.uint64(mask)))
        index = (left << bits) | right
        if index < size:
            return index


@kernel
def _stratify(key: Words, first: int, size: int, bits: int, uniform: Floats) -> None:
    state = np.empty(4, np.uint64)
    for row in range(len(uniform)):
        cube, position = divmod(first + row, size)
        seed_member(state, key, cube)
        for column in range(uniform.shape[1]):
            stratum = _shuffled(position, size, bits, next_word(state))
            uniform[row, column] = (stratum + uniform[row, column]) / size


def latin_hypercube(stream: Stream, members: range, dimensions: int, size: int) -> Floats:
    """Members 0 to size - 1 form one hypercube on (0, 1), the next `size` another, and so on."""
    uniform = stream.uniform("within stratum", members, dimensions)
    _stratify(stream.key("strata"), members.start, size, (size.bit_length() + 1) // 2, uniform)
    return uniform
