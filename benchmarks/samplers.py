"""The share of each sampler's time that is spent outside the evaluation of candidates.

    python -m benchmarks.samplers [--workers N] [SAMPLER ...]

Every sampler runs at its defaults on SAC-SMA and Leaf River, with a tolerance where it needs one,
for up to a million evaluations.
"""

import argparse
import time
from dataclasses import replace

from benchmarks.speed import CONFIGS
from hydroabc.core.execution import Workers
from hydroabc.core.observer import Observer
from hydroabc.runs.experiment import Experiment
from hydroabc.runs.runner import Engine
from hydroabc.samplers import SAMPLERS
from hydroabc.samplers.driver import drive

CONFIG = CONFIGS / "leaf_river_sacsma_abc.yaml"
TOLERANCES = {"abc_rejection": 0.5, "abc_pmc": 0.44, "dream_abc": 0.44}


def measure(name, workers, *overrides):
    """Evaluations, seconds in all, and seconds inside the evaluation of candidates."""
    sampler = f"sampler={{name: {name}, tolerance: {TOLERANCES.get(name)}}}"
    chosen = sampler if name in TOLERANCES else f"sampler={name}"
    experiment = Experiment.prepare(CONFIG, ["likelihood=box_cox", chosen, *overrides])
    target, inside = Engine(workers).target(experiment), []

    def evaluate(*batch):
        start = time.perf_counter()
        scores = target.evaluate(*batch)
        inside.append(time.perf_counter() - start)
        return scores

    start = time.perf_counter()
    outcome = drive(experiment.spec.sampler, replace(target, evaluate=evaluate), Observer())
    return outcome.evaluations, time.perf_counter() - start, sum(inside)


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("samplers", nargs="*", default=list(SAMPLERS))
    parser.add_argument("--workers", type=int)
    options = parser.parse_args(argv)
    print(f"{'sampler':<14}{'evaluations':>12}{'seconds':>9}{'outside evaluation':>20}")
    with Workers(options.workers) as workers:
        for name in options.samplers:
            measure(name, workers, "sampler.max_evaluations=5000")  # So that it is compiled.
            evaluations, total, inside = measure(name, workers, "sampler.max_evaluations=1e6")
            print(
                f"{name:<14}{evaluations:>12,}{total:>9.1f}{1 - inside / total:>20.1%}", flush=True
            )


if __name__ == "__main__":
    main()
