"""`tempering` side by side with nautilus, a nested sampler, on the case of `against_spotpy`.

    python -m benchmarks.against_nautilus [--rounds N] [--workers N]

nautilus (Lange 2023) calls hydroabc's own kernels in batches, so only the samplers differ. Both
start from the prior, and the clock covers all that they do until the effective size is reached.
"""

import time

import nautilus
import numpy as np

from benchmarks.agreement import Posterior
from benchmarks.likelihood_case import EFFECTIVE_SIZE, prepare_case, run_tempering
from benchmarks.peers import Run, compare, peer_parser
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.stats import weighted

# This is half of its default, which saves time. Its networks are trained on every core.
LIVE_POINTS = 1000
BATCH = 256


def run_nautilus(problem, cores, seed):
    with Workers(cores) as workers:

        def log_likelihood(points):
            scores = problem.scores(points, Stream(seed), np.arange(len(points)), workers)
            return np.nan_to_num(-scores[:, 0], nan=-np.inf, neginf=-np.inf)

        sampler = nautilus.Sampler(
            problem.prior.quantile,
            log_likelihood,
            n_dim=len(problem.prior),
            n_live=LIVE_POINTS,
            n_batch=BATCH,
            vectorized=True,
            pool=(None, cores) if cores > 1 else None,
            seed=seed,
        )
        start = time.perf_counter()
        sampler.run(n_eff=EFFECTIVE_SIZE)
        seconds = time.perf_counter() - start
    points, log_weights, _ = sampler.posterior()
    weights = np.exp(log_weights)
    sizes = np.full(points.shape[1], weighted.effective_size(weights))
    print(f"nautilus's log evidence: {sampler.log_z:.2f}")
    return Run(seconds, sampler.n_like, Posterior(points, weights / weights.sum(), sizes))


def main(argv=None):
    options = peer_parser(__doc__).parse_args(argv)
    experiment = prepare_case()
    problem = experiment.problem
    print(
        f"tempering against nautilus {nautilus.__version__}: {len(problem.prior)} parameters on "
        f"{options.workers} cores, until the effective size is {EFFECTIVE_SIZE}"
    )
    compare(
        "nautilus",
        problem.prior.names,
        options.rounds,
        lambda seed: run_tempering(experiment, options.workers, seed),
        lambda seed: run_nautilus(problem, options.workers, seed),
    )


if __name__ == "__main__":
    main()
