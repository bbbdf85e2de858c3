"""The case on which `tempering` meets its peers: SAC-SMA on one water year of Leaf River."""

import numpy as np

from benchmarks.agreement import Posterior
from benchmarks.peers import run_hydroabc
from benchmarks.speed import CONFIGS
from hydroabc.core.stats.convergence import bulk_ess
from hydroabc.runs.experiment import Experiment

EFFECTIVE_SIZE = 400
CONFIG = CONFIGS / "samplers" / "tempering.yaml"
# With sigma inferred, or Box-Cox residuals, SAC-SMA's posterior has narrow modes between which
# SPOTPY does not mix in minutes. A generous fixed sigma flattens them.
CASE = [
    "basin.periods.calibration=[1952-10-01, 1953-09-30]",
    "likelihood={name: gaussian, sigma: 2}",
    f"sampler.effective_size={EFFECTIVE_SIZE}",
]


def as_posterior(chains):
    points = chains.reshape(-1, chains.shape[-1])
    return Posterior(points, np.full(len(points), 1 / len(points)), bulk_ess(chains))


def run_tempering(experiment, cores, seed):
    return run_hydroabc(experiment, seed, cores, lambda sample: as_posterior(sample.points))


def prepare_case():
    """Return the experiment, with its kernels compiled."""
    run_tempering(Experiment.prepare(CONFIG, [*CASE, "sampler.max_evaluations=2e4"]), 1, 0)
    return Experiment.prepare(CONFIG, CASE)
