"""What signatures, noise and likelihoods cost beside the model itself.

    python -m benchmarks.signatures [--rounds N]

Draws from the prior of SAC-SMA on Leaf River are scored on one core, and the same simulations are
run just before and after with nothing measured. A case is followed by its parts, in the same unit.
"""

import argparse
import time
from collections import Counter

import numpy as np
import yaml

from benchmarks.speed import CONFIGS, report
from hydroabc.core.execution import Stream, Workers
from hydroabc.runs.experiment import Experiment

MEMBERS = 2000

LIU = yaml.safe_load((CONFIGS / "samplers" / "msabc.yaml").read_bytes())
MODEL = {key: LIU[key] for key in ("basin", "model")}
ABC = MODEL | {"sampler": {"name": "abc_rejection", "tolerance": 0.5}}
CHAINS = MODEL | {"sampler": "dream_zs"}
FOUR = ["runoff_ratio", "baseflow_index", "fdc_alpha", "fdc_n"]
CASES = {
    "four signatures with the FDC fit": ABC | {"signatures": FOUR, "distance": "max_abs"},
    "Liu's eight signatures with Box-Cox AR(1) noise": LIU,
    "Gaussian likelihood": CHAINS | {"likelihood": "gaussian"},
    "Box-Cox AR(1) likelihood": CHAINS | {"likelihood": "box_cox"},
    "limits of acceptability": ABC | {"distance": "limits"},
}


def cpu_seconds(work, *arguments):
    start = time.thread_time()
    work(*arguments)
    return time.thread_time() - start


class Case:
    def __init__(self, spec, workers):
        self.problem, self.workers = Experiment.prepare(spec).problem, workers
        self.by_signatures = spec.get("distance", "limits") != "limits"
        self.stream, self.rows, prior = Stream(0), self.problem.basin.rows, self.problem.prior
        self.points = prior.quantile(self.stream.uniform("prior", range(MEMBERS), len(prior)))

    def simulate(self, visitor=lambda members, parameters, flow: None):
        values, steps = self.problem.values(self.points), self.rows["calibration"].stop
        self.problem.simulator.visit(values, steps, self.workers, visitor)

    def score(self):
        return self.problem.scores(self.points, self.stream, np.arange(MEMBERS), self.workers)

    def parts(self):
        """Seconds for each. Work that signatures share is charged to the first that needs it."""
        problem, spent, key = self.problem, Counter(), self.stream.key("noise")
        signatures = problem.signatures["calibration"]

        def time_parts(members, parameters, flow):
            if problem.is_stochastic:
                noise = flow[self.rows["calibration"]], parameters, key, members, True
                spent["noise"] += cpu_seconds(problem.residuals.add_noise, *noise)
            hydrographs = signatures.hydrographs(flow)
            for signature in signatures.signatures:
                spent[signature.key] += cpu_seconds(signature.measure, hydrographs)

        with np.errstate(all="ignore"):
            self.simulate(time_parts)
        return spent

    def measure(self):
        """The whole and its parts, in units of the bare model, and that unit in seconds."""
        before, whole = cpu_seconds(self.simulate), cpu_seconds(self.score)
        parts = self.parts() if self.by_signatures else {}
        bare = (before + cpu_seconds(self.simulate)) / 2
        return whole / bare, {name: spent / bare for name, spent in parts.items()}, bare


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=9)
    rounds, bare = parser.parse_args(argv).rounds, []
    with Workers(1) as workers:
        for label, spec in CASES.items():
            case = Case(spec, workers)
            case.measure()  # So that the kernels are compiled.
            whole, parts, seconds = zip(*(case.measure() for _ in range(rounds)), strict=True)
            report(f"{label}, against the model", whole)
            for name in parts[0]:
                report(f"  {name}", [each[name] for each in parts])
            bare += seconds
    report("the model alone, time for one member", 1e6 * np.array(bare) / MEMBERS, "µs")


if __name__ == "__main__":
    main()
