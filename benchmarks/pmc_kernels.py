"""PMC's local kernel against the papers', on the French Broad case.

    python -m benchmarks.pmc_kernels [--rounds N]

A round is one seed. Each kernel's runs are pooled to compare the posteriors.
"""

import numpy as np

from benchmarks.agreement import Posterior, print_agreement
from benchmarks.peers import run_hydroabc
from benchmarks.rounds import parse_rounds
from benchmarks.speed import report
from benchmarks.whole_run import FRENCH_BROAD
from hydroabc.core.cores import available_cores
from hydroabc.runs.experiment import Experiment


def as_posterior(sample):
    sizes = np.full(sample.points.shape[-1], sample.effective_size)
    return Posterior(sample.pooled_points, sample.pooled_weights, sizes)


def main(argv=None):
    seeds, costs, pooled = range(1, 1 + parse_rounds(argv, __doc__, default=5)), {}, []
    for kernel in "local", "global":
        experiment = Experiment.prepare(FRENCH_BROAD, [f"sampler.kernel={kernel}"])
        runs = [run_hydroabc(experiment, seed, available_cores(), as_posterior) for seed in seeds]
        evaluations, sizes = np.transpose([(run.evaluations, run.posterior.size) for run in runs])
        costs[kernel] = evaluations / sizes
        pooled.append(Posterior.pooled([run.posterior for run in runs]))
        report(f"{kernel}: evaluations", evaluations / 1000, "k")
        report(f"{kernel}: effective size", sizes, "")
    report("evaluations for an effective sample, local against global", np.divide(*costs.values()))
    print_agreement(experiment.problem.prior.names, *pooled)


if __name__ == "__main__":
    main()
