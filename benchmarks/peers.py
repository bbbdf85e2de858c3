"""What the comparisons with other tools share: our side, the rounds and the printed ratios."""

import argparse
import time
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.agreement import Posterior, print_agreement
from benchmarks.speed import report
from hydroabc.core.cores import available_cores
from hydroabc.core.execution import Workers
from hydroabc.core.observer import Observer
from hydroabc.runs.runner import Engine
from hydroabc.samplers.driver import drive


@dataclass(frozen=True)
class Run:
    seconds: float
    evaluations: int
    posterior: Posterior
    # Why the run did not meet the tolerance or the convergence criterion, if it did not.
    shortfall: str | None = None

    def __str__(self):
        return (
            f"{self.evaluations:,} evaluations in {self.seconds:.1f} s, "
            f"effective size {self.posterior.size:,.0f}"
            + (f"; STOPPED SHORT: {self.shortfall}" if self.shortfall else "")
        )


def positive(text):
    if (number := int(text)) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return number


def peer_parser(doc):
    parser = argparse.ArgumentParser(description=doc.splitlines()[0])
    parser.add_argument("--rounds", type=positive, default=3)
    parser.add_argument("--workers", type=positive, default=available_cores(), help="for each side")
    return parser


def run_hydroabc(experiment, seed, cores, as_posterior):
    with Workers(cores) as workers:
        target = replace(Engine(workers).target(experiment), seed=seed)
        start = time.perf_counter()
        outcome = drive(experiment.spec.sampler, target, Observer())
        seconds = time.perf_counter() - start
    if outcome.interruption:
        raise outcome.interruption
    shortfall = None if outcome.status == "finished" else outcome.reason
    return Run(seconds, outcome.evaluations, as_posterior(outcome.sample), shortfall)


def _report_rate(what, peer, ours, theirs, unit=1):
    for name, rates in ("hydroabc", ours), (peer, theirs):
        report(f"{name}, {what} a second", np.divide(rates, unit), "k" if unit == 1000 else "")
    report(f"{what} a second against {peer}", np.divide(ours, theirs))


def compare(peer, names, rounds, run_ours, run_theirs):
    """The two sides take turns, with the round's number as their seed."""
    sides = ours, theirs = [], []
    for seed in range(1, rounds + 1):
        for name, runs, run in ("hydroabc", ours, run_ours), (peer, theirs, run_theirs):
            runs.append(run(seed))
            print(f"round {seed}, {name}: {runs[-1]}", flush=True)
    evaluations = ([run.evaluations / run.seconds for run in runs] for runs in sides)
    _report_rate("evaluations", peer, *evaluations, unit=1000)
    samples = ([run.posterior.size / run.seconds for run in runs] for runs in sides)
    _report_rate("effective samples", peer, *samples)

    ours_short, theirs_short = (sum(bool(run.shortfall) for run in runs) for runs in sides)
    bound = "an upper bound" if ours_short else "a lower bound" if theirs_short else ""
    if not (ours_short and theirs_short):
        times = [other.seconds / run.seconds for run, other in zip(ours, theirs, strict=True)]
        report(f"{peer}'s time to finish against ours{bound and ': '}{bound}", times)
    for name, short in ("hydroabc", ours_short), (peer, theirs_short):
        if short:
            print(
                f"{name} STOPPED SHORT in {short} of {rounds} rounds. Its effective samples and "
                "its posterior are those of unfinished runs, and only indicative."
            )
    pooled = (Posterior.pooled([run.posterior for run in runs]) for runs in sides)
    print_agreement(names, *pooled, finished=not (ours_short or theirs_short))
