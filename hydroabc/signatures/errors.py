"""Signatures that compare a hydrograph with the observed one (Nourali 2020, Eqs. 4 to 13).

The observations themselves score 0 on each error, and 1 on each efficiency.
"""

import numpy as np

from hydroabc import fit
from hydroabc.arrays import Floats
from hydroabc.residuals.box_cox import box_cox
from hydroabc.signatures.base import Hydrographs, Signature, volume
from hydroabc.signatures.moments import deviation
from hydroabc.simd import (
    WIDTH,
    kernel,
    lanes_to_array,
    load,
    multiply_add,
    splat,
    sqrt,
    store,
    where,
)

_LOW_FLOW_POWER = 0.3


@kernel
def _root_mean_square(flow: Floats, observed: Floats) -> Floats:
    squares = splat(0.0)
    for t in range(len(flow)):
        error = load(flow, t) - observed[t]
        squares = multiply_add(error, error, squares)
    return lanes_to_array(sqrt(squares / len(flow)))


@kernel
def _transformed_root_mean_square(flow: Floats, observed: Floats) -> Floats:
    squares, power = splat(0.0), splat(_LOW_FLOW_POWER)
    for t in range(len(flow)):
        error = box_cox(1.0 + load(flow, t), power) - box_cox(splat(1.0 + observed[t]), power)
        squares = multiply_add(error, error, squares)
    return lanes_to_array(sqrt(squares / len(flow)))


@kernel
def _first_maximum(flow: Floats) -> Floats:
    """Rows: the largest flow, and the first row that has it."""
    peak, row = load(flow, 0), splat(0.0)
    for t in range(1, len(flow)):
        higher = load(flow, t) > peak
        peak, row = where(higher, load(flow, t), peak), where(higher, t, row)
    out = np.empty((2, WIDTH))
    store(out, 0, peak)
    store(out, 1, row)
    return out


def _peak(hydrographs: Hydrographs) -> Floats:
    return _first_maximum(hydrographs.flow)


def rmse(hydrographs: Hydrographs) -> Floats:
    return _root_mean_square(hydrographs.flow, hydrographs.observations.discharge)


class PeakError(Signature):
    name: str = "peak_error"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return abs(hydrographs.shared(_peak)[0] / hydrographs.observations.discharge.max() - 1)


class VolumeError(Signature):
    name: str = "volume_error"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        # Summed in the kernel's order, so that the observations score exactly 0.
        observed = hydrographs.observations.discharge.cumsum()[-1]
        return abs(hydrographs.shared(volume) / observed - 1)


class PeakTimeError(Signature):
    """As a share of the observed time to peak, in which the first observed step counts as 1."""

    name: str = "peak_time_error"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        observations = hydrographs.observations
        times = observations.steps - observations.steps[0] + 1
        simulated = times[hydrographs.shared(_peak)[1].astype(int)]
        return abs(simulated / times[observations.discharge.argmax()] - 1)


class Nrmse(Signature):
    name: str = "nrmse"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return hydrographs.shared(rmse) / float(hydrographs.observations.discharge.std(ddof=1))


class Ntrmse(Signature):
    """As printed, its divisor is the standard deviation of the untransformed observations."""

    name: str = "ntrmse"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        observed = hydrographs.observations.discharge
        return _transformed_root_mean_square(hydrographs.flow, observed) / float(
            observed.std(ddof=1)
        )


class Nse(Signature):
    name: str = "nse"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return fit.nash_sutcliffe(hydrographs.shared(rmse), hydrographs.observations.discharge)


class Kge(Signature):
    name: str = "kge"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        count, observed = len(hydrographs.flow), hydrographs.observations.discharge
        mean = hydrographs.shared(volume) / count
        sd = hydrographs.shared(deviation) * np.sqrt(1 - 1 / count)
        return fit.kling_gupta(hydrographs.shared(rmse), mean, sd, observed)
