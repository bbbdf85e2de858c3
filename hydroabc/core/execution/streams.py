"""Random numbers that are addressed, not consumed.

Every member has its own generator, seeded from (seed, purpose, replicate, step, member index).
What it draws therefore depends on neither the batch it is in nor the thread that runs it.

The generator is Doty-Humphrey's SFC64, the same as numpy.random.SFC64, but seeded inside kernels
in nanoseconds.
"""

import math
import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.simd import Lanes, gather, inline, kernel, load_words, store_words, words_to_lanes

# A stream's key is three 64-bit words, and a generator's state is four.
Words: TypeAlias = NDArray[np.uint64]

_WARM_UP_ROUNDS = 12
_LAYERS = 256
_TAIL = 3.6541528853610088  # The ziggurat's tail must start here for its layers to close at 0.


def _ziggurat_edges() -> Floats:
    """Return the half-widths of layers of equal area under exp(-x²/2), from the bottom up."""
    height = math.exp(-0.5 * _TAIL**2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _ziggurat_edges()
_INNER_EDGES = _EDGES[1:]
_HEIGHTS = np.exp(-0.5 * _EDGES**2)


@lru_cache(maxsize=256)
def _key(seed: int, *address: int) -> Words:
    sequence = np.random.SeedSequence(seed, spawn_key=address)
    return sequence.generate_state(3, np.uint64).astype(np.uint64)


@dataclass(frozen=True)
class Stream:
    """A stream is the address of the random numbers for one step of one replicate."""

    seed: int
    replicate: int = 0
    step: int = 0

    def key(self, purpose: str) -> Words:
        """Return the key from which `seed_member` seeds generators for this purpose."""
        return _key(self.seed, zlib.crc32(purpose.encode()), self.replicate, self.step)

    def uniform(self, purpose: str, members: range | Indices, draws: int) -> Floats:
        """Return a (members, draws) array of uniform draws on the open interval (0, 1)."""
        indices = member_indices(members)
        out = np.empty((len(indices), draws))
        _fill_uniform(self.key(purpose), indices, out)
        return out


def member_indices(members: range | Indices) -> Indices:
    """Return a range, a list or an array of members' indices as an array."""
    if isinstance(members, range):
        return np.arange(members.start, members.stop, members.step)
    indices = np.asarray(members)
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise TypeError("`members` takes a whole number for each member, such as `range(n)`")
    return indices.astype(np.intp)


@inline
def scramble(word: np.uint64) -> np.uint64:
    """Make neighbouring words unrelated, by SplitMix64's finaliser (Steele, Lea and Flood 2014)."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def _step(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, Any, Any, Any, Any]:
    """Return a random word and the next state, for one generator or for one in each lane."""
    word = a + b + counter
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    a = b ^ (b >> np.uint64(11))
    b = c + (c << np.uint64(3))
    return word, a, b, rotated + word, counter + np.uint64(1)


@inline
def next_word(state: Words) -> np.uint64:
    """Draw 64 random bits, and advance `state` in place."""
    word: np.uint64
    word, state[0], state[1], state[2], state[3] = _step(state[0], state[1], state[2], state[3])
    return word


@inline
def seed_member(state: Words, key: Words, member: int) -> None:
    """Set `state` to the start of one member's generator."""
    for i in range(3):
        state[i] = scramble(key[i] + np.uint64(member))
    state[3] = 1
    for _ in range(_WARM_UP_ROUNDS):
        next_word(state)


@inline
def next_uniform(state: Words) -> float:
    """Draw from the uniform distribution on the open interval (0, 1)."""
    return (float(np.int64(next_word(state) >> np.uint64(12))) + 0.5) * 2.0**-52


@inline
def next_index(state: Words, count: int) -> int:
    """Draw one of the whole numbers from 0 to count - 1."""
    return int(next_uniform(state) * count)


@inline
def next_normal(state: Words) -> float:
    """Draw a standard normal number, by the ziggurat method of Marsaglia and Tsang (2000)."""
    while True:
        word = next_word(state)
        layer = np.int64(word & np.uint64(_LAYERS - 1))
        x = float(np.int64(word) >> 11) * 2.0**-52 * float(_EDGES[layer])
        if abs(x) < _INNER_EDGES[layer]:
            return x
        if layer == 0:
            while True:
                beyond = -math.log(next_uniform(state)) / _TAIL
                if -2 * math.log(next_uniform(state)) > beyond * beyond:
                    return math.copysign(_TAIL + beyond, x)
        low = _HEIGHTS[layer]
        high = _HEIGHTS[layer + 1]
        if low + next_uniform(state) * (high - low) < math.exp(-0.5 * x * x):
            return x


@inline
def try_normals(states: Words, before: int, after: int) -> tuple[Lanes, Flags]:
    """Make the first try of `next_normal` in every lane. Return it, and where it is accepted.

    This reads four rows of `states` from the row `before`, and writes four from the row `after`.
    Nearly every try is accepted. Any other lane must call `next_normal` from its earlier state.
    """
    a = load_words(states, before)
    b = load_words(states, before + 1)
    c = load_words(states, before + 2)
    counter = load_words(states, before + 3)
    word, a, b, c, counter = _step(a, b, c, counter)
    store_words(states, after, a)
    store_words(states, after + 1, b)
    store_words(states, after + 2, c)
    store_words(states, after + 3, counter)
    # Read the top 53 bits as a signed number, in two parts that are small enough to convert.
    signed = words_to_lanes((word >> 11) & (2**52 - 1)) * 2.0**-52 - words_to_lanes(word >> 63)
    layer = word & (_LAYERS - 1)
    x = signed * gather(_EDGES, layer)
    return x, abs(x) < gather(_INNER_EDGES, layer)


@kernel
def _fill_uniform(key: Words, members: Indices, out: Floats) -> None:
    state = np.empty(4, np.uint64)
    for row in range(out.shape[0]):
        seed_member(state, key, members[row])
        for column in range(out.shape[1]):
            out[row, column] = next_uniform(state)
