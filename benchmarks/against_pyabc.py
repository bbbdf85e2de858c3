"""ABC-PMC side by side with pyABC, on SAC-SMA and Leaf River.

    python -m benchmarks.against_pyabc [--rounds N] [--workers N]

Both sides go from the prior to the same tolerance, with populations of the same size. The clock
covers every generation, but not imports, compilation or reading the result. Effective size is
Kish's, from the last generation's weights.
"""

import logging
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pyabc
from scipy.special import expit
from threadpoolctl import threadpool_limits

from benchmarks.agreement import Posterior
from benchmarks.peers import Run, compare, peer_parser, run_hydroabc
from benchmarks.scalar_scores import limits_distance
from benchmarks.speed import CONFIGS
from hydroabc.core.stats import weighted
from hydroabc.runs.experiment import Experiment

CONFIG = CONFIGS / "leaf_river_sacsma_abc.yaml"
CASE = ["sampler={name: abc_pmc, tolerance: 0.44}"]
# These gave the most effective samples for the work, among quantiles of 0.04 to 0.5, scalings of
# 0.5 to 4.5 and `LocalTransition`. Narrower kernels need fewer evaluations, but their weights
# collapse.
QUANTILE, SCALING = 0.1, 2.0


class Logits(pyabc.DistributionBase):
    """The uniform prior, as the logit of each parameter's place in its range.

    In the parameters themselves, some nine proposals in ten fall outside the prior, and each costs
    pyABC as much as a simulation. Its own `Distribution` also calls scipy for each parameter.
    """

    def __init__(self, prior):
        self.names, self.lower, self.width = prior.names, prior.lower, prior.upper - prior.lower

    def _shares(self, logits):
        return expit(np.transpose([logits[name] for name in self.names]))

    def points(self, logits):
        return self.lower + self.width * self._shares(logits)

    def rvs(self):
        logits = np.random.logistic(size=len(self.names))  # noqa: NPY002
        return pyabc.Parameter(dict(zip(self.names, logits, strict=True)))

    def pdf(self, logits):
        shares = self._shares(logits)
        return (shares * (1 - shares)).prod()


class OnlyModel:
    """The prior over models, likewise without scipy."""

    def rvs(self):
        return 0

    def pmf(self, model):
        return 1.0


class QuantileDownTo(pyabc.QuantileEpsilon):
    """pyABC's schedule would overshoot the tolerance, at more cost and to another posterior."""

    def __init__(self, tolerance):
        super().__init__(alpha=QUANTILE)
        self.tolerance = tolerance

    def __call__(self, t):
        return max(super().__call__(t), self.tolerance)


def population(points, weights):
    return Posterior(points, weights, np.full(points.shape[1], weighted.effective_size(weights)))


def run_on_one_core(distance, prior, particles, tolerance, seed):
    logging.getLogger("ABC").setLevel(logging.ERROR)
    threadpool_limits(1)  # The other cores are taken.
    np.random.seed(seed)  # noqa: NPY002
    distance(prior.lower)  # A process that was not forked compiles it here.
    smc = pyabc.ABCSMC(
        pyabc.FunctionModel(lambda each: {"distance": distance(prior.points(each))}, "sacsma"),
        prior,
        lambda simulated, observed: simulated["distance"],
        population_size=particles,
        model_prior=OnlyModel(),
        transitions=pyabc.MultivariateNormalTransition(SCALING),
        eps=QuantileDownTo(tolerance),
        sampler=pyabc.SingleCoreSampler(),
    )
    history = smc.new("sqlite://")
    history.stores_sum_stats = False
    start = time.perf_counter()
    smc.run(minimum_epsilon=tolerance)
    seconds = time.perf_counter() - start
    assert history.get_all_populations()["epsilon"].iloc[-1] == tolerance
    logits, weights = history.get_distribution()
    return Run(seconds, history.total_nr_simulations, population(prior.points(logits), weights))


def run_pyabc(experiment, distance, cores, seed):
    """One run on each core, pooled.

    pyABC's multicore samplers would leave cores idle while each generation is fitted and stored.
    """
    sampler, prior = experiment.spec.sampler, Logits(experiment.problem.prior)
    run = partial(run_on_one_core, distance, prior, sampler.particles, sampler.tolerance)
    with ProcessPoolExecutor(cores) as pool:
        runs = list(pool.map(run, range(seed * cores, (seed + 1) * cores)))
    return Run(
        np.mean([each.seconds for each in runs]),  # No core is charged for waiting on another.
        sum(each.evaluations for each in runs),
        Posterior.pooled([each.posterior for each in runs]),
    )


def main(argv=None):
    options = peer_parser(__doc__).parse_args(argv)
    experiment, cores = Experiment.prepare(CONFIG, CASE), options.workers
    names, sampler = experiment.problem.prior.names, experiment.spec.sampler
    run_theirs = partial(run_pyabc, experiment, limits_distance(experiment), cores)

    def run_ours(seed):
        return run_hydroabc(
            experiment,
            seed,
            cores,
            lambda each: population(each.pooled_points, each.pooled_weights),
        )

    run_ours(0)  # So that it is compiled.
    print(
        f"ABC-PMC against pyABC {pyabc.__version__}: {len(names)} parameters on {cores} cores, "
        f"{sampler.particles:,} particles to tolerance {sampler.tolerance}"
    )
    compare("pyABC", names, options.rounds, run_ours, run_theirs)


if __name__ == "__main__":
    main()
