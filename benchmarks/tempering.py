"""Where `tempering` spends its time, what a second core adds, and whether its seeds agree.

    python -m benchmarks.tempering [--rounds N] [--seeds N]

The case is configs/samplers/tempering.yaml. The timings are of a run's first 300,000
evaluations, whose batches are its smallest.
`--seeds` adds whole runs, there and on the French Broad.
"""

import argparse
import cProfile
import pstats
import sys
from dataclasses import replace
from functools import partial

from numba.core.dispatcher import Dispatcher

from benchmarks.likelihood_case import CONFIG
from benchmarks.speed import report, seconds
from hydroabc.core.execution import Workers
from hydroabc.core.observer import Observer
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.runner import Engine
from hydroabc.samplers.driver import drive

FRENCH_BROAD = ["basin={dataset: french_broad, periods: {calibration: [1962-01-01, 1966-12-30]}}"]
TIMED_EVALUATIONS = 300_000


def sample(experiment, cores, seed=1, most=None):
    """Run the sampler, as it would be at its full budget, for at most so many evaluations."""

    def stop_when_spent(progress):
        if most and progress.evaluations >= most:
            raise KeyboardInterrupt

    with Workers(cores) as workers:
        target = replace(Engine(workers).target(experiment), seed=seed)
        return drive(experiment.spec.sampler, target, Observer(), None, stop_when_spent)


def kernels_share(work):
    """Return the share of the time inside compiled kernels. The profiler slows only the rest."""
    profile = cProfile.Profile()
    profile.runcall(work)
    kernels = {
        (each.py_func.__code__.co_filename, each.py_func.__name__)
        for name, module in list(sys.modules.items())
        if name.startswith("hydroabc")
        for each in vars(module).values()
        if isinstance(each, Dispatcher)
    }
    times = pstats.Stats(profile)
    inside = [row[2] for (file, _, name), row in times.stats.items() if (file, name) in kernels]
    return sum(inside) / times.total_tt


def print_seeds(name, experiment, seeds):
    for seed in range(1, seeds + 1):
        outcome = sample(experiment, None, seed)
        facts = outcome.sample.facts
        print(
            f"{name}, seed {seed}: {outcome.status} after {outcome.evaluations:,} evaluations, "
            f"best log-likelihood {-outcome.best_score:.1f}, log evidence "
            f"{facts['log_evidence']:.2f} ± {facts['log_evidence_error']:.2f}",
            flush=True,
        )


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seeds", type=int, default=0)
    options = parser.parse_args(argv)
    experiment = Experiment.prepare(CONFIG)
    sample(Experiment.prepare(CONFIG, ["sampler.max_evaluations=2e4"]), 1)  # To compile.
    timed = partial(sample, experiment, most=TIMED_EVALUATIONS)
    if options.rounds:
        report(
            "kernels' share of the time on one core", [100 * kernels_share(partial(timed, 1))], "%"
        )
        ratios = [
            seconds(partial(timed, 1)) / seconds(partial(timed, 2)) for _ in range(options.rounds)
        ]
        report("two cores against one", ratios)
    if options.seeds:
        print_seeds("Leaf River", experiment, options.seeds)
        print_seeds("French Broad", Experiment.prepare(CONFIG, FRENCH_BROAD), options.seeds)


if __name__ == "__main__":
    main()
