"""Signatures of how flow changes from step to step. No pair of steps spans a gap."""

from typing import ClassVar

from hydroabc.arrays import Floats, Indices
from hydroabc.core.options import Count, Positive
from hydroabc.scoring.signatures.base import Hydrographs, Signature, flow_quantile, volume
from hydroabc.simd import exp, kernel, lanes_to_array, load, log, splat, sqrt, where


@kernel
def _limb_density(flow: Floats, steps: Indices, direction: float) -> Floats:
    limbs = duration = on_limb = splat(0.0)
    for t in range(1, len(flow)):
        was_on_limb, on_limb = on_limb, splat(0.0)
        if steps[t] - steps[t - 1] == 1:
            on_limb = where(direction * (load(flow, t) - load(flow, t - 1)) > 0.0, 1.0, 0.0)
        limbs, duration = limbs + on_limb * (1.0 - was_on_limb), duration + on_limb
    return lanes_to_array(limbs / duration)


class RisingLimbDensity(Signature):
    """The number of rising limbs over the number of rising steps (Shamir et al. 2005)."""

    name: str = "rising_limb_density"
    reflects: ClassVar[str] = "timing"
    unit: ClassVar[str] = "1/step"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return _limb_density(hydrographs.flow, hydrographs.observations.steps, 1.0)


class DecliningLimbDensity(Signature):
    """The number of falling limbs over the number of falling steps."""

    name: str = "declining_limb_density"
    reflects: ClassVar[str] = "timing"
    unit: ClassVar[str] = "1/step"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return _limb_density(hydrographs.flow, hydrographs.observations.steps, -1.0)


@kernel
def _lagged_correlation(flow: Floats, steps: Indices, lag: int, volumes: Floats) -> Floats:
    centre, pairs, earlier = load(volumes, 0) / len(flow), 0, 0
    x = y = xx = yy = xy = splat(0.0)
    for t in range(len(flow)):
        while steps[t] - steps[earlier] > lag:
            earlier += 1
        if steps[t] - steps[earlier] == lag:
            a, b = load(flow, earlier) - centre, load(flow, t) - centre
            x, y, xx, yy, xy, pairs = x + a, y + b, xx + a * a, yy + b * b, xy + a * b, pairs + 1
    return lanes_to_array((pairs * xy - x * y) / sqrt((pairs * xx - x * x) * (pairs * yy - y * y)))


class Autocorrelation(Signature):
    """Pearson's correlation of the flows that are `lag` steps apart."""

    name: str = "autocorrelation"
    reflects: ClassVar[str] = "timing"
    lag: Count = 1

    def measure(self, hydrographs: Hydrographs) -> Floats:
        flow, steps = hydrographs.flow, hydrographs.observations.steps
        return _lagged_correlation(flow, steps, self.lag, hydrographs.shared(volume)[None])


@kernel
def _path_over_volume(flow: Floats, steps: Indices) -> Floats:
    path = total = splat(0.0)
    for t in range(1, len(flow)):
        if steps[t] - steps[t - 1] == 1:
            path, total = path + abs(load(flow, t) - load(flow, t - 1)), total + load(flow, t)
    return lanes_to_array(path / total)


class Flashiness(Signature):
    """The Richards-Baker index (Baker et al. 2004)."""

    name: str = "flashiness"
    reflects: ClassVar[str] = "peaks"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return _path_over_volume(hydrographs.flow, hydrographs.observations.steps)


@kernel
def _recession(flow: Floats, steps: Indices, step_days: float) -> Floats:
    total = count = splat(0.0)
    for t in range(2, len(flow)):
        if steps[t] - steps[t - 2] == 2:
            first, second, third = load(flow, t - 2), load(flow, t - 1), load(flow, t)
            receding = (first > second) & (second > third) & (third > 0.0)
            total += where(receding, log(third / second), 0.0)
            count += where(receding, 1.0, 0.0)
    return lanes_to_array(exp(total / (count * step_days)))


class RecessionConstant(Signature):
    """K in Q(t) = Q(0) · K^days: the geometric mean over falling steps that follow a fall."""

    name: str = "recession_constant"
    reflects: ClassVar[str] = "baseflow"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        observations = hydrographs.observations
        return _recession(hydrographs.flow, observations.steps, observations.step_days)


@kernel
def _spells_a_year(flow: Floats, medians: Floats, multiple: float, step_days: float) -> Floats:
    threshold = multiple * load(medians, 0)
    spells = above = splat(0.0)
    for t in range(len(flow)):
        was_above, above = above, where(load(flow, t) > threshold, 1.0, 0.0)
        spells += above * (1.0 - was_above)
    return lanes_to_array(spells / (len(flow) * step_days / 365.25))


class HighPulseCount(Signature):
    """Spells a year above `multiple` times the median flow. A gap does not end a spell."""

    name: str = "high_pulse_count"
    reflects: ClassVar[str] = "peaks"
    multiple: Positive = 3.0
    unit: ClassVar[str] = "1/year"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        medians, step_days = flow_quantile(hydrographs, 0.5), hydrographs.observations.step_days
        return _spells_a_year(hydrographs.flow, medians[None], self.multiple, step_days)
