"""Catching the mistakes in a new model that compiling its kernel does not show."""

import re
import traceback
from typing import Any

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.errors import SLIPS, CodeError, InputError, in_one_line, last_line_in
from hydroabc.models.water import LEDGER_SHAPE
from hydroabc.parameters import Parameter
from hydroabc.simd import empty_block
from hydroabc.simd.mistakes import KernelError, outside_a_kernel, wrong_call

# This is a model's bound method `runoff`, or `run` if it takes stores.
Runoff = Any

# Kernels check no bounds. So a model's first block has this many spare rows at each end, beyond
# those that the forcing has more than the flows.
_SPARE_ROWS = 1024
# No model gives these. The first fills the spare rows. The second, a NaN, fills the flows.
_SPARE = -1.2345e-300
_UNFILLED_BITS = np.uint64(0x7FF8_0000_00AB_CDEF)
# Each kind of model that has kept within its block, and whether the forcing was the longer.
_tried: set[tuple[type, bool]] = set()


def check_table(model: type, table: Any) -> None:
    """Raise a CodeError unless a model's table is a tuple of parameters with different names."""
    if not isinstance(table, tuple) or not all(isinstance(row, Parameter) for row in table):
        advice = "`own_table` must be a tuple, as in `(Parameter(…),)`, with a comma after each row"
        raise CodeError.about(model, advice)
    names = [row.name for row in table]
    for name in names:
        if names.count(name) > 1:
            raise CodeError.about(model, f"`own_table` has two parameters named {name}")


def checked_runoff(
    runoff: Runoff, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, *stores: Any
) -> Floats:
    """Call a model's `runoff`, and raise a KernelError if it breaks its contract."""
    trial = (type(runoff.__self__), len(flow) < forcing.steps)
    if trial in _tried:
        return _call(runoff, parameters, rain, forcing, flow, *stores)
    ledger = _call_with_spare_rows(runoff, parameters, rain, forcing, flow, *stores)
    _tried.add(trial)
    return ledger


def _call_with_spare_rows(
    runoff: Runoff, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, *stores: Any
) -> Floats:
    """Call `runoff` where it does no harm by overrunning `flow`, and see which rows it fills."""
    rows = slice(_SPARE_ROWS, _SPARE_ROWS + len(flow))
    padded = empty_block(max(forcing.steps, len(flow)) + 2 * _SPARE_ROWS)
    padded.fill(_SPARE)
    if rain.ndim == 2:
        padded_rain = np.zeros_like(padded)
        padded_rain[rows] = rain
        rain = padded_rain[rows]
    bits = padded[rows].view(np.uint64)
    bits.fill(_UNFILLED_BITS)

    ledger = _call(runoff, parameters, rain, forcing, padded[rows], *stores)
    if (padded[: rows.start] != _SPARE).any() or (padded[rows.stop :] != _SPARE).any():
        advice = (
            "the kernel writes outside `flow`, which may be shorter than the forcing; "
            "loop with `for t in range(len(flow))`, and write no row beyond that"
        )
        raise KernelError.about(runoff, advice)
    if any((bits[event] == _UNFILLED_BITS).any() for event in forcing.events):
        advice = (
            "the kernel leaves a step of `flow` unset, or adds to it before setting it; "
            "write `store(flow, t, value)` for every step"
        )
        raise KernelError.about(runoff, advice)
    flow[:] = padded[rows]
    return ledger


def _call(runoff: Runoff, *arguments: Any) -> Floats:
    """Call `runoff`. Raise a KernelError if it has a slip, lacks `@kernel` or gives no ledger."""
    try:
        ledger: Floats = runoff(*arguments)
    except NotImplementedError as error:
        # This is how numba refuses to run a function such as `load` for plain Python.
        refused = re.match(r"<intrinsic (\w+)>", str(error))
        if not refused:
            raise
        caller = traceback.extract_tb(error.__traceback__)[-2]
        raise outside_a_kernel(refused[1], caller) from None
    except InputError:
        raise
    except SLIPS as error:
        raise _explain_slip(runoff, error) from error
    # A plain number will do for a model that is never asked for its water balance.
    if getattr(ledger, "shape", None) == LEDGER_SHAPE or np.isscalar(ledger):
        return ledger
    raise KernelError.about(
        runoff,
        f"`{runoff.__name__}` returned no ledger; end the kernel with "
        "`return ledger(lost, stored)`, and return the kernel's result",
    )


def _explain_slip(runoff: Runoff, error: Exception) -> KernelError:
    """Trace one of Python's own errors back to its line in the model's file."""
    path = runoff.__code__.co_filename
    line = last_line_in(path, error) or runoff.__code__.co_firstlineno
    raised_in, _ = list(traceback.walk_tb(error.__traceback__))[-1]
    if raised_in.f_code is Forcing.__getitem__.__code__:
        advice = f"the forcing has no series {error}; list it in the class's `own_forcing`"
    elif isinstance(error, AttributeError) and isinstance(error.obj, Forcing):
        advice = f'the forcing has no `{error.name}`; a series is read as `forcing["pet"]`'
    else:
        advice = wrong_call(runoff, line) or in_one_line(error)
    return KernelError.at(path, line, advice)
