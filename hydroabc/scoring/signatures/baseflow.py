"""The baseflow index (Vrugt and Sadegh 2013, Eqs. 11 and 12)."""

from typing import ClassVar

from hydroabc.arrays import Floats
from hydroabc.core.options import Fraction
from hydroabc.scoring.signatures.base import Hydrographs, Signature
from hydroabc.simd import kernel, lanes_to_array, load, minimum, multiply_add

_INITIAL_SHARE = 0.25


@kernel
def _baseflow_share(flow: Floats, phi: float) -> Floats:
    volume = previous = load(flow, 0)
    total = baseflow = _INITIAL_SHARE * previous
    for t in range(1, len(flow)):
        current = load(flow, t)
        filtered = multiply_add(phi, baseflow, 0.5 * (1 - phi) * (current + previous))
        baseflow, previous = minimum(filtered, current), current
        total, volume = total + baseflow, volume + current
    return lanes_to_array(total / volume)


class BaseflowIndex(Signature):
    """Low-pass filtered flow over total flow. `phi` is the filter's constant for one step."""

    name: str = "baseflow_index"
    reflects: ClassVar[str] = "baseflow"
    phi: Fraction = 0.925

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return _baseflow_share(hydrographs.flow, self.phi)
