"""hydroabc side by side with a plain scalar numba SAC-SMA.

    python -m benchmarks.speed [--rounds N] [--config SPEC] [--other-yardstick FILE]

Timings on a shared machine drift, so every ratio is taken from neighbouring measurements, and is
reported as the median and range over the rounds.
"""

import argparse
import multiprocessing
import runpy
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import llvmlite.binding
import numpy as np
import pandas as pd

import hydroabc
from benchmarks import scalar_sacsma
from hydroabc.core.execution import Stream, Workers
from hydroabc.models.sacsma import TABLE
from hydroabc.runs.experiment import Experiment

CONFIGS = Path(__file__).parent.parent / "configs"
MEMBERS = 2000


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def report(label, values, unit="×"):
    low, median, high = np.quantile(values, [0, 0.5, 1])
    print(f"{label:<62}{median:8.2f} {unit:<3}({low:.2f} to {high:.2f})", flush=True)


def yardstick_members(count):
    """Draws from SAC-SMA's default prior."""
    random = np.random.default_rng(0)
    return pd.DataFrame({p.name: random.uniform(*p.default, count) for p in TABLE})


class Case:
    """Draws from the default prior, on the forcing that the config's sampler simulates."""

    def __init__(self, config):
        basin = Experiment.prepare(config).problem.basin
        self.forcing = basin.record.iloc[: basin.rows["calibration"].stop]
        self.members = yardstick_members(MEMBERS)
        series = [np.array(self.forcing[role]) for role in ("precipitation", "pet")]
        self.arguments = np.ascontiguousarray(self.members), *series, basin.forcing.step_days

    def scalar(self, simulate=scalar_sacsma.simulate):
        return simulate(*self.arguments)

    def simd(self, workers=1):
        return hydroabc.simulate("sacsma", self.members, self.forcing, workers)


def compare_kernels(case, rounds, other_yardstick):
    contenders = {"scalar": case.scalar, "one": case.simd, "two": lambda: case.simd(2)}
    if other_yardstick:
        other = runpy.run_path(other_yardstick)["simulate"]
        contenders["other"] = lambda: case.scalar(other)
    for work in contenders.values():  # This also compiles them.
        np.testing.assert_allclose(work(), case.scalar(), rtol=0, atol=1e-8)
    times = pd.DataFrame([{k: seconds(v) for k, v in contenders.items()} for _ in range(rounds)])
    report("scalar yardstick, time for one member", 1e6 * times["scalar"] / MEMBERS, "µs")
    if other_yardstick:
        report("scalar yardstick against the other yardstick", times["other"] / times["scalar"])
    report("simulate on one core against the yardstick", times["scalar"] / times["one"])
    report("simulate on two cores against one", times["one"] / times["two"])


@cache
def sampler_tasks(config):
    """As a sampler works: hydrographs are dropped, and no array of them is written."""
    problem, members = Experiment.prepare(config).problem, np.arange(4 * MEMBERS)
    shares = np.random.default_rng(0).random((len(members), len(problem.prior)))
    points, steps = problem.prior.quantile(shares), problem.basin.rows["calibration"].stop
    values = problem.values(points)
    return {
        "the model alone": lambda each: problem.simulator.visit(values, steps, each, lambda *_: 0),
        "with its distance": lambda each: problem.scores(points, Stream(0), members, each),
    }


def seconds_for(config, task, threads):
    with Workers(threads) as workers:
        return seconds(partial(sampler_tasks(config)[task], workers))


def compare_cores(config, rounds):
    """The control is a second process, which shares nothing: the most that the machine can give."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as other:
        for task in sampler_tasks(config):
            timed, ours, control = partial(seconds_for, config, task), [], []
            timed(1)  # So that both have loaded their kernels.
            other.submit(timed, 1).result()
            for _ in range(rounds):
                one, two, beside = timed(1), timed(2), other.submit(timed, 1)
                ours.append(one / two)
                control.append(one / timed(1) + one / beside.result())
            report(f"two cores against one, {task}", ours)
            report("  the control: two separate processes against one", control)


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=25)
    parser.add_argument("--config", type=Path, default=CONFIGS / "leaf_river_sacsma_abc.yaml")
    parser.add_argument(
        "--other-yardstick", metavar="FILE", help="a Python file with its own scalar `simulate`"
    )
    options = parser.parse_args(argv)
    try:
        case = Case(options.config)
    except hydroabc.InputError as error:
        sys.exit(f"error: {error}")
    features = llvmlite.binding.get_host_cpu_features()
    widest = next((name for name in ("avx512f", "avx2", "neon") if features.get(name)), "generic")
    print(f"{options.config.name} on {llvmlite.binding.get_host_cpu_name()} ({widest})")
    compare_kernels(case, options.rounds, options.other_yardstick)
    compare_cores(options.config, options.rounds)


if __name__ == "__main__":
    main()
