"""Signatures of how flow changes from step to step. No pair of steps spans a gap."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from hydroabc.arrays import Floats, Indices
from hydroabc.core.options import Count, Positive
from hydroabc.scoring.signatures.base import Hydrographs, Signature, flow_quantile, volume
from hydroabc.simd import exp, kernel, lanes_to_array, load, log, splat, sqrt, where

_DAYS_A_YEAR = 365.25


@kernel
def _limb_density(flow: Floats, steps: Indices, direction: float) -> Floats:
    """Return limbs per step on a limb. `direction` is 1 for rising limbs, and -1 for falling."""
    limbs = splat(0.0)
    duration = splat(0.0)
    on_limb = splat(0.0)
    for t in range(1, len(flow)):
        was_on_limb = on_limb
        on_limb = splat(0.0)
        if steps[t] - steps[t - 1] == 1:
            on_limb = where(direction * (load(flow, t) - load(flow, t - 1)) > 0.0, 1.0, 0.0)
        limbs += on_limb * (1.0 - was_on_limb)
        duration += on_limb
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
    """Correlate each flow y with the flow x that was observed `lag` steps before it."""
    # Taking the mean off first keeps the sums of squares from cancelling.
    mean = load(volumes, 0) / len(flow)
    sum_x = sum_y = sum_xx = sum_yy = sum_xy = splat(0.0)
    pairs = 0
    earlier = 0
    for t in range(len(flow)):
        while steps[t] - steps[earlier] > lag:
            earlier += 1
        if steps[t] - steps[earlier] == lag:
            x = load(flow, earlier) - mean
            y = load(flow, t) - mean
            sum_x += x
            sum_y += y
            sum_xx += x * x
            sum_yy += y * y
            sum_xy += x * y
            pairs += 1
    covariation = pairs * sum_xy - sum_x * sum_y
    variation_x = pairs * sum_xx - sum_x * sum_x
    variation_y = pairs * sum_yy - sum_y * sum_y
    return lanes_to_array(covariation / sqrt(variation_x * variation_y))


class Autocorrelation(Signature):
    """Pearson's correlation of the flows that are `lag` steps apart."""

    name: str = "autocorrelation"
    reflects: ClassVar[str] = "timing"
    lag: Count = Field(default=1, description="The correlated flows are this many steps apart.")

    def daily_defaults_at(self, step_days: float) -> dict[str, float]:
        steps_a_day = round(1 / step_days)
        if "lag" in self.model_fields_set or steps_a_day <= 1:
            return {}
        return {"lag": steps_a_day}

    def measure(self, hydrographs: Hydrographs) -> Floats:
        steps = hydrographs.observations.steps
        volumes = hydrographs.shared(volume)
        return _lagged_correlation(hydrographs.flow, steps, self.lag, volumes[None])


@kernel
def _path_over_volume(flow: Floats, steps: Indices) -> Floats:
    path = total = splat(0.0)
    for t in range(1, len(flow)):
        if steps[t] - steps[t - 1] == 1:
            path += abs(load(flow, t) - load(flow, t - 1))
            total += load(flow, t)
    return lanes_to_array(path / total)


class Flashiness(Signature):
    """The sum of absolute changes over the sum of flows.

    This is the Richards-Baker index (Baker et al. 2004).
    """

    name: str = "flashiness"
    reflects: ClassVar[str] = "peaks"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        return _path_over_volume(hydrographs.flow, hydrographs.observations.steps)


@kernel
def _recession(flow: Floats, steps: Indices, step_days: float) -> Floats:
    total = count = splat(0.0)
    for t in range(2, len(flow)):
        if steps[t] - steps[t - 2] == 2:
            first = load(flow, t - 2)
            second = load(flow, t - 1)
            third = load(flow, t)
            receding = (first > second) & (second > third) & (third > 0.0)
            total += where(receding, log(third / second), 0.0)
            count += where(receding, 1.0, 0.0)
    return lanes_to_array(exp(total / (count * step_days)))


class RecessionConstant(Signature):
    """The share of the flow that is left after one day of recession.

    This is K in Q(t) = Q(0) · K^days, as a geometric mean over falling steps that follow a fall.
    """

    name: str = "recession_constant"
    reflects: ClassVar[str] = "baseflow"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        observations = hydrographs.observations
        return _recession(hydrographs.flow, observations.steps, observations.step_days)


@kernel
def _spells(flow: Floats, medians: Floats, multiple: float) -> Floats:
    threshold = multiple * load(medians, 0)
    spells = above = splat(0.0)
    for t in range(len(flow)):
        was_above = above
        above = where(load(flow, t) > threshold, 1.0, 0.0)
        spells += above * (1.0 - was_above)
    return lanes_to_array(spells)


class HighPulseCount(Signature):
    """The number of spells a year above `multiple` times the median flow.

    A gap in the observations does not end a spell, but the end of one of a period's spans does.
    """

    name: str = "high_pulse_count"
    reflects: ClassVar[str] = "peaks"
    multiple: Positive = Field(
        default=3.0, description="A flow is high if it is above this many times the median flow."
    )
    unit: ClassVar[str] = "1/year"

    def measure(self, hydrographs: Hydrographs) -> Floats:
        medians = flow_quantile(hydrographs, 0.5)
        flow = hydrographs.flow
        observations = hydrographs.observations
        spells = [_spells(flow[span], medians[None], self.multiple) for span in observations.spans]
        years = len(flow) * observations.step_days / _DAYS_A_YEAR
        return np.add.reduce(spells) / years
