"""The states that chains have passed through, in bounded memory."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydroabc.arrays import Floats

# Beyond about this many states, every second one is dropped, as often as needed.
_MOST_STATES = 400_000


def _most_rows(chains: int) -> int:
    return max(_MOST_STATES // chains, 1000)


def automatic_thin(steps: int, chains: int) -> int:
    """What the thinning will have grown to after so many steps."""
    return 1 << ((steps - 1) // _most_rows(chains)).bit_length()


@dataclass(frozen=True)
class Trace:
    """Row r of the buffer is every chain's point and score after step r · thin.

    Rows are only ever added, so traces of different lengths can share one buffer.
    """

    buffer: Floats
    length: int
    thin: int

    @classmethod
    def starting_at(cls, states: Floats, thin: int) -> Self:
        return cls(states[None].copy(), 1, thin)

    def extended(self, first_step: int, states: Floats, bounded: bool) -> "Trace":
        """With a (steps, chains, parameters + 1) array of consecutive steps added."""
        states = states[-first_step % self.thin :: self.thin]
        buffer, length = self.buffer, self.length + len(states)
        if length > len(buffer):
            buffer = np.empty((length + length // 2, *buffer.shape[1:]))
            buffer[: self.length] = self.buffer[: self.length]
        buffer[self.length : length] = states
        if bounded and length > _most_rows(buffer.shape[1]):
            return Trace(buffer[:length:2].copy(), math.ceil(length / 2), 2 * self.thin)
        return Trace(buffer, length, self.thin)

    def compacted(self) -> "Trace":
        """Without the spare rows."""
        return Trace(self.buffer[: self.length], self.length, self.thin)

    def _row(self, step: int) -> int:
        return min(math.ceil(step / self.thin), self.length - 1)

    def since(self, step: int, most: int | None = None, stride: int = 1) -> Floats:
        """A (chains, draws, parameters + 1) view, of `most` draws at least `stride` steps apart."""
        rows = self.buffer[self._row(step) : self.length]
        spacing = max(math.ceil(stride / self.thin), math.ceil(len(rows) / (most or len(rows))))
        return rows[(len(rows) - 1) % spacing :: spacing].transpose(1, 0, 2)

    def before(self, step: int) -> Floats:
        return self.buffer[: self._row(step)].transpose(1, 0, 2)
