"""Samplers. Each is `init` and `step` over a state of plain arrays, and never sees a model."""

from hydroabc.core.options import Registry
from hydroabc.samplers.base import Ending, Sampler, Stage, Step, Target
from hydroabc.samplers.dream import Dream
from hydroabc.samplers.dream_abc import DreamAbc
from hydroabc.samplers.dream_zs import DreamZs
from hydroabc.samplers.glue import Glue
from hydroabc.samplers.metropolis import Metropolis
from hydroabc.samplers.msabc import Msabc
from hydroabc.samplers.optimiser import Optimiser
from hydroabc.samplers.pmc import AbcPmc
from hydroabc.samplers.rejection import AbcRejection
from hydroabc.samplers.sabc import Sabc
from hydroabc.samplers.sample import Sample
from hydroabc.samplers.tempering.sampler import Tempering

SAMPLERS: Registry[Sampler] = Registry(
    "sampler",
    AbcRejection,
    AbcPmc,
    Sabc,
    Msabc,
    DreamAbc,
    Glue,
    Optimiser,
    Metropolis,
    Dream,
    DreamZs,
    Tempering,
)


def state_types() -> dict[str, type]:
    """Gather the dataclasses that any sampler's checkpoint may hold, by their names in it."""
    types: dict[str, type] = {"ending": Ending, "stage": Stage, "sample": Sample}
    for sampler in SAMPLERS.members.values():
        for name, kind in sampler.state_types.items():
            if types.setdefault(name, kind) is not kind:
                raise TypeError(f"{sampler.__name__}.state_types: the name {name!r} is taken")
    return types


__all__ = ["SAMPLERS", "Ending", "Sample", "Sampler", "Stage", "Step", "Target", "state_types"]
