"""Samplers. Each is `init` and `step` over a state of plain arrays, and never sees a model."""

from hydroabc.options import Registry
from hydroabc.samplers.base import Ending, Sample, Sampler, Step, Target
from hydroabc.samplers.pmc import AbcPmc
from hydroabc.samplers.rejection import AbcRejection

SAMPLERS: Registry[Sampler] = Registry("sampler", AbcRejection, AbcPmc)

__all__ = ["SAMPLERS", "Ending", "Sample", "Sampler", "Step", "Target"]
