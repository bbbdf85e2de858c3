"""Latin hypercubes whose rows can be computed one at a time, in any order."""

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.execution import Stream
from hydroabc.core.execution.streams import Words, next_word, scramble, seed_member
from hydroabc.simd import inline, kernel

_FEISTEL_ROUNDS = 8


@inline
def _shuffled(index: int, size: int, bits: int, secret: np.uint64) -> int:
    """Return where the random permutation of range(size) that `secret` picks sends `index`.

    A Feistel network permutes numbers of 2 · `bits` bits; it is repeated until the result is in
    range (Black and Rogaway 2002).
    """
    mask = (1 << bits) - 1
    while True:
        left = index >> bits
        right = index & mask
        for round_number in range(_FEISTEL_ROUNDS):
            mixed = scramble(secret + np.uint64(right * _FEISTEL_ROUNDS + round_number))
            left, right = right, left ^ int(np.int64(mixed & np.uint64(mask)))
        index = (left << bits) | right
        if index < size:
            return index


@kernel
def _stratify(key: Words, first: int, size: int, bits: int, uniform: Floats) -> None:
    """Move each uniform number into its member's stratum. The rows start at member `first`."""
    generator = np.empty(4, np.uint64)
    for row in range(len(uniform)):
        cube, position = divmod(first + row, size)
        seed_member(generator, key, cube)
        for column in range(uniform.shape[1]):
            stratum = _shuffled(position, size, bits, next_word(generator))
            uniform[row, column] = (stratum + uniform[row, column]) / size


def latin_hypercube(stream: Stream, members: range, dimensions: int, size: int) -> Floats:
    """Return the (members, dimensions) points of Latin hypercubes on the interval (0, 1).

    Members 0 to size - 1 form one hypercube, the next `size` form another, and so on.
    """
    uniform = stream.uniform("within stratum", members, dimensions)
    half_bits = (size.bit_length() + 1) // 2
    _stratify(stream.key("strata"), members.start, size, half_bits, uniform)
    return uniform
