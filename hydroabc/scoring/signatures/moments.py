"""Signatures of the volume and spread of flow."""

from typing import ClassVar

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import FLOW_UNIT
from hydroabc.scoring.signatures.base import Hydrographs, Signature, volume
from hydroabc.simd import kernel, lanes_to_array, load, multiply_add, splat


class Mean(Signature):
    """The mean flow."""

    name: str = "mean"
    reflects: ClassVar[str] = "volume"
    unit: ClassVar[str] = FLOW_UNIT

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return hydrographs.shared(volume) / len(hydrographs.flow)


@kernel
def _squared_deviations(flow: Floats, centres: Floats) -> Floats:
    centre = load(centres, 0)
    total = splat(0.0)
    for t in range(len(flow)):
        deviation = load(flow, t) - centre
        total = multiply_add(deviation, deviation, total)
    return lanes_to_array(total)


def deviation(hydrographs: Hydrographs) -> Floats:
    """Return each lane's standard deviation in mm per step, with the divisor n - 1."""
    count = len(hydrographs.flow)
    mean = hydrographs.shared(volume) / count
    return np.sqrt(_squared_deviations(hydrographs.flow, mean[None]) / (count - 1))


class Std(Signature):
    """The standard deviation of the flow, with the divisor n - 1."""

    name: str = "std"
    reflects: ClassVar[str] = "peaks"
    unit: ClassVar[str] = FLOW_UNIT

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return hydrographs.shared(deviation)


class RunoffRatio(Signature):
    """The total flow over the total precipitation."""

    name: str = "runoff_ratio"
    reflects: ClassVar[str] = "volume"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return hydrographs.shared(volume) / np.add.reduce(hydrographs.observations.precipitation)
