"""Rain through a gamma unit hydrograph that is integrated over each step."""

import ctypes
import math

import numpy as np
from numba.extending import get_cython_function_address

from benchmarks.scalar.common import convolve, for_each_member

BINARY = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_double)
gammainc, gammainccinv = (
    BINARY(get_cython_function_address("scipy.special.cython_special", name))
    for name in ("gammainc", "gammainccinv")
)
NEGLIGIBLE_TAIL = 1e-13


@for_each_member
def simulate(parameters, flow, rain, step_days):
    r, m = parameters
    scale = r / step_days
    length = max(math.ceil(gammainccinv(m, NEGLIGIBLE_TAIL) * scale), 1)
    s_curve = np.empty(length + 1)
    s_curve[0], s_curve[length] = 0.0, 1.0
    for step in range(1, length):
        s_curve[step] = gammainc(m, step / scale)
    convolve(rain, s_curve, flow)
