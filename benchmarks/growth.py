"""How time and memory grow with ten times the record, the particles or the parameters.

    python -m benchmarks.growth [--rounds N]

SAC-SMA on the Leaf River, on every core. The long record is synthetic: the usual one, repeated.
The many parameters are a rainfall multiplier for each storm of 16 mm or more. Time is for each
evaluation, the sampler's own work included, so 10 is linear growth for the record, and 1 for the
particles. Memory is that of sampling, without bands or a report, and is measured once.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.memory import in_own_process, peak_allocated, report_memory
from benchmarks.rounds import parse_rounds
from benchmarks.samplers import CONFIG, measure
from benchmarks.speed import report
from hydroabc.core.execution import Workers
from hydroabc.runs.experiment import Experiment

FACTOR = 10
PARTICLES = 1000
# The budget ends every run before its last tolerance. Generations are shorter than in a full
# run, so the work between them, such as the weights, counts for more here than it does there.
SCHEDULE = [1, 0.85, 0.75, 0.68, 0.44]
EVALUATIONS_PER_PARTICLE = 12
DREAM_ZS = "sampler={name: dream_zs, steps: 600}"
STORMS = "model.rainfall_multipliers={name: storms, min_depth: 16}"


def pmc(particles):
    budget = EVALUATIONS_PER_PARTICLE * particles
    options = {"particles": particles, "schedule": SCHEDULE, "max_evaluations": budget}
    return f"sampler={json.dumps({'name': 'abc_pmc', **options})}"


def repeated_record(path):
    """Writes the part of the record that is simulated, FACTOR times over. Returns the override."""
    basin = Experiment.prepare(CONFIG).problem.basin
    rows = basin.rows["calibration"]
    record = pd.concat([basin.record.iloc[: rows.stop]] * FACTOR)
    record.index = pd.date_range(record.index[0], periods=len(record), name="date")
    record.rename(columns={"discharge": "discharge (mm)"}).to_csv(path)
    periods = {"calibration": [str(record.index[row].date()) for row in (rows.start, -1)]}
    return f"basin={json.dumps({'files': [str(path)], 'periods': periods})}"


def sizes(overrides):
    experiment = Experiment.prepare(CONFIG, ["likelihood=box_cox", *overrides])
    return {
        "days": experiment.problem.basin.rows["calibration"].stop,
        "particles": getattr(experiment.spec.sampler, "particles", None),
        "parameters": len(experiment.problem.prior),
    }


def timed(name, overrides):
    """Seconds for each evaluation, and the share of them that is the sampler's own work."""
    with Workers() as workers:
        evaluations, total, inside = measure(name, workers, *overrides)
    return total / evaluations, 1 - inside / total


def allocated(name, overrides):
    warm_up(name, overrides)
    return peak_allocated(timed, name, overrides)


def warm_up(name, overrides):
    """So that compiling and loading kernels are not measured."""
    brief = {"abc_pmc": ["sampler.particles=300", "sampler.max_evaluations=2000"]}
    timed(name, [*overrides, *brief.get(name, ["sampler.steps=100"])])


def compare(name, usual, changes, rounds):
    """`changes` has the override that makes each size larger."""
    warm_up(name, usual)
    usual_memory = in_own_process(allocated, name, usual)
    for size, change in changes.items():
        larger = [*usual, change]
        warm_up(name, larger)
        print(f"{name}, {sizes(larger)[size]:,} {size} against {sizes(usual)[size]:,}")
        pairs = [(*timed(name, usual), *timed(name, larger)) for _ in range(rounds)]
        usual_time, usual_share, time, share = np.transpose(pairs)
        report("  time for each evaluation", time / usual_time)
        report("  the sampler's own share of it, at the usual size", 100 * usual_share, "%")
        report("  the sampler's own share of it, at the larger size", 100 * share, "%")
        memory = in_own_process(allocated, name, larger)
        for whose, before, after in zip(("run", "process"), usual_memory, memory, strict=True):
            report_memory(f"  peak memory of the {whose}", before, after)


def main(argv=None):
    rounds = parse_rounds(argv, __doc__, default=3)
    with tempfile.TemporaryDirectory() as folder:
        changes = {
            "days": repeated_record(Path(folder, "synthetic.csv")),
            "particles": pmc(FACTOR * PARTICLES),
            "parameters": STORMS,
        }
        print("the longer record is synthetic: the Leaf River, repeated")
        compare("abc_pmc", [pmc(PARTICLES)], changes, rounds)
    compare("dream_zs", [DREAM_ZS], {"parameters": STORMS}, rounds)


if __name__ == "__main__":
    main()
