"""The states that chains have passed through, in bounded memory.

A chain's state is its point with its score appended, so it has parameters + 1 entries.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from hydroabc.arrays import Floats

# Beyond about this many states, every second one is dropped, as often as needed.
_MOST_STATES = 400_000
# However many chains there are, each may have this many states before any is dropped.
_ROWS_ALWAYS_ALLOWED = 1000


def _most_rows(chains: int) -> int:
    return max(_MOST_STATES // chains, _ROWS_ALWAYS_ALLOWED)


def automatic_thin(steps: int, chains: int) -> int:
    """Return the power of two that the thinning will have grown to after so many steps."""
    doublings = ((steps - 1) // _most_rows(chains)).bit_length()
    return 1 << doublings


@dataclass(frozen=True)
class Trace:
    """Row r of the buffer is every chain's point and score after step r · thin.

    Rows are only ever added, so traces of different lengths can share one buffer.
    """

    # The buffer has the shape (rows, chains, parameters + 1), and `length` rows of it are filled.
    buffer: Floats
    length: int
    thin: int

    @classmethod
    def starting_at(cls, states: Floats, thin: int) -> Self:
        """Begin a trace with the (chains, parameters + 1) states of step 0."""
        return cls(states[None].copy(), 1, thin)

    def extended(self, first_step: int, states: Floats, bounded: bool) -> "Trace":
        """Add a (steps, chains, parameters + 1) array of consecutive steps.

        If the trace is `bounded`, its thinning doubles whenever it grows too long.
        """
        first_kept = -first_step % self.thin
        states = states[first_kept :: self.thin]
        buffer = self.buffer
        length = self.length + len(states)
        if length > len(buffer):
            buffer = np.empty((length + length // 2, *buffer.shape[1:]))
            buffer[: self.length] = self.buffer[: self.length]
        buffer[self.length : length] = states
        if bounded and length > _most_rows(buffer.shape[1]):
            return Trace(buffer[:length:2].copy(), math.ceil(length / 2), 2 * self.thin)
        return Trace(buffer, length, self.thin)

    def compacted(self) -> "Trace":
        """Drop the buffer's spare rows, so that a checkpoint does not hold them."""
        return Trace(self.buffer[: self.length], self.length, self.thin)

    def since(self, step: int, most: int | None = None, stride: int = 1) -> Floats:
        """View the states from `step` on, as (chains, draws, parameters + 1).

        There are at most `most` draws, at least `stride` steps apart, and they end with the latest.
        """
        rows = self.buffer[self._row(step) : self.length]
        spacing = math.ceil(stride / self.thin)
        if most:
            spacing = max(spacing, math.ceil(len(rows) / most))
        first = (len(rows) - 1) % spacing
        return rows[first::spacing].transpose(1, 0, 2)

    def before(self, step: int) -> Floats:
        """View the states before `step`, as (chains, draws, parameters + 1)."""
        return self.buffer[: self._row(step)].transpose(1, 0, 2)

    def _row(self, step: int) -> int:
        """Find the first row at or after `step`, or else the last row."""
        return min(math.ceil(step / self.thin), self.length - 1)
