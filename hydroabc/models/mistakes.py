"""Catching the mistakes in a new model that show only when its `runoff` is called."""

import re
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.models.water import LEDGER_SHAPE
from hydroabc.simd.mistakes import KernelError, outside_a_kernel


def checked_runoff(runoff: Callable[..., Any], *arguments: Any) -> Floats:
    """Call a model's `runoff`. Raise a KernelError if it lacks `@kernel`, or returns no ledger."""
    try:
        ledger = runoff(*arguments)
    except NotImplementedError as error:
        # This is how numba refuses to run a function such as `load` for plain Python.
        refused = re.match(r"<intrinsic (\w+)>", str(error))
        if not refused:
            raise
        caller = traceback.extract_tb(error.__traceback__)[-2]
        raise outside_a_kernel(refused[1], caller) from None
    # A plain number will do for a model that is never asked for its water balance.
    if getattr(ledger, "shape", None) == LEDGER_SHAPE or np.isscalar(ledger):
        return ledger
    raise KernelError.at(
        runoff.__code__.co_filename,
        runoff.__code__.co_firstlineno,
        "`runoff` returned no ledger; end the kernel with `return ledger(lost, stored)`, "
        "and have `runoff` return what the kernel returns",
    )
