"""Seeding the random numbers that a user's function draws, so that one seed gives one result.

A call's seed comes from its arguments. They follow from the run's seed, and not from the worker.
"""

import hashlib
import inspect
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from hydroabc.arrays import Floats

# Seeds are from 1 to one below this, which suits a 32-bit integer in Fortran or C.
SEEDS = 2**31 - 1

_KINDS = (np.random.Generator, np.random.RandomState, random.Random)


def seed_for(values: Floats, *address: int) -> int:
    """Return the seed of the call that has these numbers as its argument."""
    content = values.astype("<f8").tobytes() + repr(address).encode()
    return 1 + int.from_bytes(hashlib.sha256(content).digest()[:8]) % (SEEDS - 1)


def replace_entropy() -> None:
    """Have `default_rng()` and its like take their seed from the `random` module, not the system.

    This lasts for the life of the process, so it is only for a worker's.
    """
    vars(np.random.bit_generator)["randbits"] = random.getrandbits


class Generators:
    """These are numpy's global generator, Python's, and any that a function's file holds."""

    def __init__(self, function: Callable[..., Any] | None = None) -> None:
        in_file = getattr(inspect.unwrap(function), "__globals__", {}) if function else {}
        own = [in_file[name] for name in sorted(in_file) if isinstance(in_file[name], _KINDS)]
        self._all: list[Any] = [np.random, random, *own]

    def seed(self, seed: int) -> None:
        """Start every generator afresh, each on a sequence of its own."""
        for position, generator in enumerate(self._all):
            own_seed = (seed + position * SEEDS // len(self._all)) % SEEDS
            if isinstance(generator, np.random.Generator):
                bits = generator.bit_generator
                bits.state = type(bits)(own_seed).state
            else:
                generator.seed(own_seed)

    def have_drawn(self, seed: int) -> bool:
        """Say whether any generator has been used since they were given this seed."""
        following = [generator.random() for generator in self._all]
        self.seed(seed)
        return following != [generator.random() for generator in self._all]

    @contextmanager
    def seeded(self, seed: int) -> Iterator[None]:
        """Seed the generators for a `with` block, and then restore the global ones."""
        numpy_state = np.random.get_state()  # noqa: NPY002
        python_state = random.getstate()
        self.seed(seed)
        try:
            yield
        finally:
            np.random.set_state(numpy_state)  # noqa: NPY002
            random.setstate(python_state)
