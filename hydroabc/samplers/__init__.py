"""Samplers. Each is `init` and `step` over a state of plain arrays, and never sees a model."""

from hydroabc.core.options import Registry
from hydroabc.samplers import chains, pmc, sabc
from hydroabc.samplers.base import Ending, Sample, Sampler, Stage, Step, Target
from hydroabc.samplers.clusters import Clusters
from hydroabc.samplers.dream import Dream
from hydroabc.samplers.dream_abc import DreamAbc
from hydroabc.samplers.dream_zs import DreamZs
from hydroabc.samplers.glue import Glue
from hydroabc.samplers.metropolis import Metropolis
from hydroabc.samplers.pmc import AbcPmc
from hydroabc.samplers.pool import Pool
from hydroabc.samplers.rejection import AbcRejection
from hydroabc.samplers.sabc import Msabc, Sabc
from hydroabc.samplers.trace import Trace

SAMPLERS: Registry[Sampler] = Registry(
    "sampler", AbcRejection, AbcPmc, Sabc, Msabc, DreamAbc, Glue, Metropolis, Dream, DreamZs
)

# What states are made of. These names, and the types' fields, are part of the checkpoint's format.
STATE_TYPES: dict[str, type] = {
    "ending": Ending,
    "stage": Stage,
    "sample": Sample,
    "pool": Pool,
    "generations": pmc.State,
    "clusters": Clusters,
    "annealing": sabc.State,
    "distance_cdf": sabc.DistanceCdf,
    "chains": chains.State,
    "trace": Trace,
}

__all__ = ["SAMPLERS", "STATE_TYPES", "Ending", "Sample", "Sampler", "Stage", "Step", "Target"]
