"""`tempering` side by side with SPOTPY's DREAM, on SAC-SMA and Leaf River.

    python -m benchmarks.against_spotpy [--rounds N] [--workers N] [--budget PROPOSALS]

Both sides start from the prior and run until their chains meet one criterion. The clock covers
the exploration, the burn-in and the sampling, but not imports, compilation, SPOTPY's set-up, or
the checks of SPOTPY's chains. Effective size is the least bulk ESS of any parameter.
"""

import contextlib
import io
import math
import multiprocessing
import time
from functools import partial

import numpy as np
import spotpy

from benchmarks.likelihood_case import EFFECTIVE_SIZE, as_posterior, prepare_case, run_tempering
from benchmarks.peers import Run, compare, peer_parser, positive
from benchmarks.scalar_scores import gaussian_score
from hydroabc.core.stats.convergence import r_hat

R_HAT = 1.05
# Among 5 to 20 chains, 1 to 3 pairs and 3 or 10 crossover values, these mixed best on this
# model and basin. Option 2 is Metropolis's rule for a log-likelihood, whereas the default, 6,
# would sample the likelihood's square root.
CHAINS = 12
SETTINGS = {"nChains": CHAINS, "delta": 1, "nCr": 10, "acceptance_test_option": 2}
# SPOTPY has no burn-in of its own, so it gets whichever of these shares serves it best.
BURN_INS = 0.1, 0.25, 0.5
LAGGING = 3  # Units of mean log-likelihood below the median chain.
FIRST_CHECK, CHECK_GROWTH = 1000, 1.1  # steps
THIN = 5  # Far below the autocorrelation time, and it keeps the checks quick.


class Setup:
    """The "simulation" is the log-likelihood, as SPOTPY would copy a hydrograph at each step."""

    def __init__(self, score, prior):
        self.score, self.lower, self.upper = score, prior.lower, prior.upper
        self.evaluations = 0
        self.priors = [
            spotpy.parameter.Uniform(name, low, high, minbound=low, maxbound=high)
            for name, low, high in zip(prior.names, prior.lower, prior.upper, strict=True)
        ]

    def parameters(self):
        return spotpy.parameter.generate(self.priors)

    def simulation(self, vector):
        point = np.array(vector.random)
        if ((point < self.lower) | (point > self.upper)).any():
            return [-math.inf]
        self.evaluations += 1
        return [-self.score(point)]

    def evaluation(self):
        return [0.0]

    def objectivefunction(self, simulation, evaluation, params):
        return simulation[0]


class Dream(spotpy.algorithms.dream):
    """SPOTPY's sampler, which hands its chains over to be checked rather than check them itself.

    Its own R-hat scans the whole store after every step, and would take most of a long run's time.
    """

    def __init__(self, setup, seed, connection):
        # A database would hold proposals, rejected or not. The chains' states are in `bestpar`.
        super().__init__(setup, dbformat="noData", save_sim=False, random_state=seed)
        self.connection, self.levels, self.seconds, self.until = connection, [], 0.0, 0

    def check_par_validity_reflect(self, point):
        """A jump past a bound is rejected instead.

        Reflecting a correlated jump breaks detailed balance, and widens this posterior measurably.
        """
        return point

    def get_r_hat(self, states):
        """Called after every step."""
        self.levels.append(list(self.bestlike))
        if (steps := len(self.levels)) >= self.until:
            if self.until:
                self.seconds += time.perf_counter() - self.resumed
                levels = np.transpose(self.levels[::THIN])
                kept = states[:, 1 : steps + 1 : THIN]
                self.connection.send((self.seconds, self.setup.evaluations, kept, levels))
            self.until = self.connection.recv()
            self.resumed = time.perf_counter()
        return [0.0]


def run_on_one_core(score, prior, steps, seed, connection):
    with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
        # `repetitions` sizes each chain's store. With an R-hat of 0, the other number ends the run.
        Dream(Setup(score, prior), seed, connection).sample(
            repetitions=steps + 2, runs_after_convergence=steps * CHAINS, **SETTINGS
        )


def after_burn_in(states, levels, share):
    """Without the chains that are stuck far below the rest, as SPOTPY never resets them."""
    start = int(share * states.shape[1])
    means = levels[:, start:].mean(axis=1)
    return states[means > np.median(means) - LAGGING, start:]


def assess(states, levels):
    """The posterior at the best burn-in, and how it falls short of the criterion, if it does."""
    candidates = []
    for share in BURN_INS:
        chains = after_burn_in(states, levels, share)
        posterior, reduction = as_posterior(chains), r_hat(chains).max()
        converged = reduction < R_HAT and posterior.size >= EFFECTIVE_SIZE
        shortfall = None if converged else f"not converged, with R-hat {reduction:.3f}"
        candidates.append((posterior, shortfall))
    return max(candidates, key=lambda each: (each[1] is None, each[0].size))


def run_spotpy(score, prior, budget, cores, seed):
    """One run on each core, with their chains pooled.

    SPOTPY's parallel modes would share out only the model, which is the lesser part of its time.
    """
    last_step, connections, processes = math.ceil(budget / CHAINS), [], []
    try:
        for each in range(seed * cores, (seed + 1) * cores):
            near, far = multiprocessing.Pipe()
            arguments = score, prior, max(last_step, FIRST_CHECK), each, far
            process = multiprocessing.Process(target=run_on_one_core, args=arguments)
            process.start()
            far.close()
            connections.append(near)
            processes.append(process)
        step = FIRST_CHECK
        while True:
            for connection in connections:
                connection.send(step)
            reports = [each.recv() for each in connections]
            seconds, evaluations, states, levels = zip(*reports, strict=True)
            posterior, shortfall = assess(np.concatenate(states), np.concatenate(levels))
            if not shortfall or step >= last_step:
                # By the mean, no core is charged for waiting on another.
                return Run(np.mean(seconds), sum(evaluations), posterior, shortfall)
            step = min(math.ceil(step * CHECK_GROWTH), last_step)
    finally:
        for process in processes:
            process.terminate()
            process.join()


def main(argv=None):
    parser = peer_parser(__doc__)
    parser.add_argument(
        "--budget", type=positive, default=600_000, help="SPOTPY's proposals on each core"
    )
    options = parser.parse_args(argv)
    experiment, cores = prepare_case(), options.workers
    prior, score = experiment.problem.prior, gaussian_score(experiment)
    run_ours = partial(run_tempering, experiment, cores)
    print(
        f"tempering against SPOTPY {spotpy.__version__}: {len(prior)} parameters on {cores} cores, "
        f"until R-hat is below {R_HAT} and the effective size is {EFFECTIVE_SIZE}"
    )
    run_theirs = partial(run_spotpy, score, prior, options.budget, cores)
    compare("SPOTPY", prior.names, options.rounds, run_ours, run_theirs)


if __name__ == "__main__":
    main()
