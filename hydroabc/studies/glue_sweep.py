"""How GLUE's results depend on its subjective choices (Li et al. 2010, Sections 4.1 and 4.2)."""

from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd

from hydroabc.core.execution import Workers
from hydroabc.core.stats import efficiency
from hydroabc.errors import InputError
from hydroabc.output import Run
from hydroabc.runs.diagnostics.bands import band
from hydroabc.runs.diagnostics.scores import band_scores
from hydroabc.runs.experiment import restore_experiment, values_of
from hydroabc.samplers.glue import Glue, glue_weights


class Sweep:
    """Smaller acceptable rates and sample sizes, all cut from the samples that one run kept."""

    def __init__(self, run: Run) -> None:
        experiment = restore_experiment(run)
        sampler, problem = experiment.spec.sampler, experiment.problem
        if not (isinstance(sampler, Glue) and sampler.numbered and sampler.acceptable_rate):
            raise InputError("a sweep needs a glue run with 'acceptable_rate' and 'numbered: true'")
        self.samples, self._shape = sampler.samples or 0, sampler.shape
        self._level = experiment.spec.prediction.level
        self._gauge = problem.basin.observations["calibration"]
        self._kept = run.particles.sort_values("measure", ascending=False, ignore_index=True)
        values = values_of(self._kept, problem)
        with Workers() as workers:
            flows = problem.simulator.flows(values, slice(0, self._gauge.rows[-1] + 1), workers)
        self._flows = flows[:, self._gauge.rows]

    def behavioural(self, rate: float, samples: int) -> pd.DataFrame:
        """The best share `rate` of the first `samples`, with their weights."""
        count, among = round(rate * samples), self._kept[self._kept["number"] < samples]
        if not 2 <= count <= len(among) or samples > self.samples:
            raise InputError(
                f"the run did not keep the best {count:,} of its first {samples:,} samples"
            )
        best = among.iloc[:count]
        return best.assign(weight=glue_weights(best["measure"].to_numpy()[None], self._shape)[0])

    def band(self, members: pd.DataFrame) -> pd.DataFrame:
        flows, observed = self._flows[members.index], self._gauge.table["discharge"]
        weights, ties = members["weight"].to_numpy(), np.full(len(observed), 0.5)
        with Workers(1) as workers:
            table = band(
                lambda window: flows[:, window], weights, observed, self._level, ties, workers
            )
        return table.assign(discharge=observed)

    def scores(self, rate: float, samples: int) -> dict[str, float]:
        members, observed = self.behavioural(rate, samples), self._gauge.discharge
        errors = np.sqrt(np.square(self._flows[members.index] - observed).mean(axis=1))
        return {
            "threshold": members["measure"].min(),
            "best_nse": float(efficiency.nash_sutcliffe(errors.min(), observed)),
            **band_scores(self.band(members), observed),
        }


def glue_sweep(
    run: Run, acceptable_rates: Iterable[float], samples: Iterable[int] | None = None
) -> pd.DataFrame:
    """The threshold and the calibration scores, by (acceptable_rate, samples).

    run: of `glue`, with `numbered: true` and an `acceptable_rate` somewhat above the largest here.
    samples: how many of the run's first samples to use; by default all.
    """
    sweep = Sweep(run)
    cases = list(product(acceptable_rates, [sweep.samples] if samples is None else samples))
    index = pd.MultiIndex.from_tuples(cases, names=["acceptable_rate", "samples"])
    return pd.DataFrame([sweep.scores(*case) for case in cases], index)
