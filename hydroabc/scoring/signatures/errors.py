"""Signatures that compare a hydrograph with the observed one (Nourali 2020, Eqs. 4 to 13).

The observations themselves score 0 on each error, and 1 on each efficiency.
"""

from typing import ClassVar

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.stats import efficiency
from hydroabc.scoring.residuals.box_cox import box_cox
from hydroabc.scoring.signatures.base import Hydrographs, Signature, volume
from hydroabc.scoring.signatures.moments import deviation
from hydroabc.simd import (
    WIDTH,
    column_sums,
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


def _peaks(hydrographs: Hydrographs) -> Floats:
    return np.array(
        [_first_maximum(hydrographs.flow[event]) for event in hydrographs.observations.events]
    )


def _worst(simulated: Floats | list[Floats], observed: list[float]) -> Floats:
    """The largest relative error of any event."""
    return np.abs(np.divide(simulated, np.array(observed)[:, None]) - 1).max(axis=0)


def rmse(hydrographs: Hydrographs) -> Floats:
    return _root_mean_square(hydrographs.flow, hydrographs.observations.discharge)


class PeakError(Signature):
    """The relative error of the peak flow, in the worst event."""

    name: str = "peak_error"
    reflects: ClassVar[str] = "peaks"
    fair_error: ClassVar[float | None] = 0.1

    def measure(self, hydrographs: Hydrographs) -> Floats:
        gauge = hydrographs.observations
        return _worst(
            hydrographs.shared(_peaks)[:, 0], [gauge.discharge[e].max() for e in gauge.events]
        )


class VolumeError(Signature):
    """The relative error of the volume, in the worst event."""

    name: str = "volume_error"
    reflects: ClassVar[str] = "volume"
    fair_error: ClassVar[float | None] = 0.1

    def measure(self, hydrographs: Hydrographs) -> Floats:
        gauge = hydrographs.observations
        # Summed in the kernel's order, so that the observations score exactly 0.
        observed = [gauge.discharge[event].cumsum()[-1] for event in gauge.events]
        return _worst([column_sums(hydrographs.flow[event]) for event in gauge.events], observed)


class PeakTimeError(Signature):
    """The relative error of the time to peak, in the worst event. Its first step counts as 1."""

    name: str = "peak_time_error"
    reflects: ClassVar[str] = "timing"
    fair_error: ClassVar[float | None] = 0.1

    def measure(self, hydrographs: Hydrographs) -> Floats:
        gauge, simulated, observed = hydrographs.observations, [], []
        for event, peak in zip(gauge.events, hydrographs.shared(_peaks), strict=True):
            times = gauge.steps[event] - gauge.steps[event.start] + 1.0
            simulated.append(times[peak[1].astype(int)])
            observed.append(times[gauge.discharge[event].argmax()])
        return _worst(simulated, observed)


class Nrmse(Signature):
    """The root mean squared error over the observed standard deviation."""

    name: str = "nrmse"
    reflects: ClassVar[str] = "peaks"
    fair_error: ClassVar[float | None] = 0.55

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return hydrographs.shared(rmse) / float(hydrographs.observations.discharge.std(ddof=1))


class Ntrmse(Signature):
    """nrmse after a Box-Cox transform, which stresses low flows.

    As printed, its divisor is the standard deviation of the untransformed observations.
    """

    name: str = "ntrmse"
    reflects: ClassVar[str] = "baseflow"
    fair_error: ClassVar[float | None] = 0.55

    def measure(self, hydrographs: Hydrographs) -> Floats:
        observed = hydrographs.observations.discharge
        return _transformed_root_mean_square(hydrographs.flow, observed) / float(
            observed.std(ddof=1)
        )


class Nse(Signature):
    """The Nash-Sutcliffe efficiency."""

    name: str = "nse"
    reflects: ClassVar[str] = "overall fit"
    fair_error: ClassVar[float | None] = 0.3

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return efficiency.nash_sutcliffe(
            hydrographs.shared(rmse), hydrographs.observations.discharge
        )


class Kge(Signature):
    """The Kling-Gupta efficiency."""

    name: str = "kge"
    reflects: ClassVar[str] = "overall fit"
    fair_error: ClassVar[float | None] = 0.3

    def measure(self, hydrographs: Hydrographs) -> Floats:
        count, observed = len(hydrographs.flow), hydrographs.observations.discharge
        mean = hydrographs.shared(volume) / count
        sd = hydrographs.shared(deviation) * np.sqrt(1 - 1 / count)
        return efficiency.kling_gupta(hydrographs.shared(rmse), mean, sd, observed)
