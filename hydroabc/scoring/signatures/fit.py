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
from hydroabc.scoring.signatures.transform import FlowTransform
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

_LOW_FLOW_POWER = 0.3  # This is the Box-Cox lambda of ntrmse.


@kernel
def _root_mean_square(flow: Floats, observed: Floats) -> Floats:
    squares = splat(0.0)
    for t in range(len(flow)):
        error = load(flow, t) - observed[t]
        squares = multiply_add(error, error, squares)
    return lanes_to_array(sqrt(squares / len(flow)))


@kernel
def _transformed_root_mean_square(flow: Floats, observed: Floats) -> Floats:
    squares = splat(0.0)
    power = splat(_LOW_FLOW_POWER)
    for t in range(len(flow)):
        error = box_cox(1.0 + load(flow, t), power) - box_cox(splat(1.0 + observed[t]), power)
        squares = multiply_add(error, error, squares)
    return lanes_to_array(sqrt(squares / len(flow)))


@kernel
def _first_maximum(flow: Floats) -> Floats:
    """Return a block of two rows: the largest flow, and the first row of `flow` that has it."""
    peak = load(flow, 0)
    row = splat(0.0)
    for t in range(1, len(flow)):
        higher = load(flow, t) > peak
        peak = where(higher, load(flow, t), peak)
        row = where(higher, t, row)
    out = np.empty((2, WIDTH))
    store(out, 0, peak)
    store(out, 1, row)
    return out


def _peaks(hydrographs: Hydrographs) -> Floats:
    """Return each event's peak flow and the row of that peak, shaped (events, 2, WIDTH)."""
    events = hydrographs.observations.events
    return np.array([_first_maximum(hydrographs.flow[event]) for event in events])


def _worst(simulated: Floats | list[Floats], observed: list[float]) -> Floats:
    """Return each lane's largest relative error in any event, from (events, WIDTH) values."""
    return np.abs(np.divide(simulated, np.array(observed)[:, None]) - 1).max(axis=0)


def rmse(hydrographs: Hydrographs) -> Floats:
    """Return each lane's root mean squared error, in mm per step."""
    return _root_mean_square(hydrographs.flow, hydrographs.observations.discharge)


class PeakError(Signature):
    """The relative error of the peak flow, in the worst event."""

    name: str = "peak_error"
    reflects: ClassVar[str] = "peaks"
    fair_error: ClassVar[float | None] = 0.1

    def measure(self, hydrographs: Hydrographs) -> Floats:
        gauge = hydrographs.observations
        simulated = hydrographs.shared(_peaks)[:, 0]
        observed = [gauge.discharge[event].max() for event in gauge.events]
        return _worst(simulated, observed)


class VolumeError(Signature):
    """The relative error of the volume, in the worst event."""

    name: str = "volume_error"
    reflects: ClassVar[str] = "volume"
    fair_error: ClassVar[float | None] = 0.1

    def measure(self, hydrographs: Hydrographs) -> Floats:
        gauge = hydrographs.observations
        simulated = [column_sums(hydrographs.flow[event]) for event in gauge.events]
        # cumsum adds in the same order as the kernel, so the observations score exactly 0.
        observed = [gauge.discharge[event].cumsum()[-1] for event in gauge.events]
        return _worst(simulated, observed)


class PeakTimeError(Signature):
    """The relative error of the time to peak, in the worst event.

    Time runs from the first observation of the event or period, which counts as step 1.
    """

    name: str = "peak_time_error"
    reflects: ClassVar[str] = "timing"
    fair_error: ClassVar[float | None] = 0.1

    def measure(self, hydrographs: Hydrographs) -> Floats:
        gauge = hydrographs.observations
        simulated = []
        observed = []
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
    """The nrmse after a Box-Cox transform, which stresses low flows.

    The transform is of 1 + flow, with λ = 0.3. As Nourali (2020) prints it, the divisor is the
    standard deviation of the untransformed observations.
    """

    name: str = "ntrmse"
    reflects: ClassVar[str] = "baseflow"
    fair_error: ClassVar[float | None] = 0.55

    def measure(self, hydrographs: Hydrographs) -> Floats:
        observed = hydrographs.observations.discharge
        error = _transformed_root_mean_square(hydrographs.flow, observed)
        return error / float(observed.std(ddof=1))


def nse(hydrographs: Hydrographs) -> Floats:
    """Return each lane's Nash-Sutcliffe efficiency."""
    return efficiency.nash_sutcliffe(hydrographs.shared(rmse), hydrographs.observations.discharge)


def kge(hydrographs: Hydrographs, prime: bool = False) -> Floats:
    """Return each lane's Kling-Gupta efficiency, or its KGE′ if `prime`."""
    observed = hydrographs.observations.discharge
    count = len(hydrographs.flow)
    mean = hydrographs.shared(volume) / count
    sd = hydrographs.shared(deviation) * np.sqrt(1 - 1 / count)
    return efficiency.kling_gupta(hydrographs.shared(rmse), mean, sd, observed, prime)


class Efficiency(FlowTransform, Signature):
    """An efficiency is 1 for a perfect fit. It may be taken on transformed flows."""

    reflects: ClassVar[str] = "overall fit"
    fair_error: ClassVar[float | None] = 0.3

    @property
    def key(self) -> str:
        return self.label or (f"{self.name}_{self.transform}" if self.transform else self.name)

    @property
    def process(self) -> str:
        return "baseflow" if self.transform == "log" else self.reflects


class Nse(Efficiency):
    """The Nash-Sutcliffe efficiency."""

    name: str = "nse"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return nse(self.transformed(hydrographs))


class Kge(Efficiency):
    """The Kling-Gupta efficiency."""

    name: str = "kge"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return kge(self.transformed(hydrographs))


class KgePrime(Efficiency):
    """KGE′, which compares coefficients of variation in place of sds (Kling et al. 2012)."""

    name: str = "kge_prime"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return kge(self.transformed(hydrographs), prime=True)
