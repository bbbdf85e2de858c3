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
        if run.is_ensemble:
            raise InputError("a sweep takes one model's run, such as one of the ensemble's members")
        experiment = restore_experiment(run)
        sampler = experiment.spec.sampler
        problem = experiment.problem
        if not (isinstance(sampler, Glue) and sampler.numbered and sampler.acceptable_rate):
            raise InputError("a sweep needs a glue run with 'acceptable_rate' and 'numbered: true'")
        # The number of samples that the run drew.
        self.samples = sampler.samples or 0
        self._shape = sampler.shape
        self._level = experiment.spec.prediction.level
        self._observations = problem.basin.observations["calibration"]
        # The behavioural samples, the best first, and their flows at the observed steps.
        self._kept = run.particles.sort_values("measure", ascending=False, ignore_index=True)
        rows = self._observations.rows
        values = values_of(self._kept, problem)
        with Workers() as workers:
            self._flows = problem.simulator.flows(values, slice(0, rows[-1] + 1), workers)[:, rows]

    def behavioural(self, rate: float, samples: int) -> pd.DataFrame:
        """Return the best share `rate` of the first `samples`, with their weights."""
        count = round(rate * samples)
        available = self._kept[self._kept["number"] < samples]
        if not 2 <= count <= len(available) or samples > self.samples:
            raise InputError(
                f"the run did not keep the best {count:,} of its first {samples:,} samples"
            )
        best = available.iloc[:count]
        weights = glue_weights(best["measure"].to_numpy()[None], self._shape)[0]
        return best.assign(weight=weights)

    def band(self, members: pd.DataFrame) -> pd.DataFrame:
        """Return the band of some `behavioural` members at the observed steps, in mm per step."""
        flows = self._flows[members.index]
        observed = self._observations.table["discharge"]
        weights = members["weight"].to_numpy()
        # A member that equals an observation counts as half below it.
        ties = np.full(len(observed), 0.5)
        with Workers(1) as workers:
            table = band(
                lambda window: flows[:, window], weights, observed, self._level, ties, workers
            )
        return table.assign(discharge=observed)

    def scores(self, rate: float, samples: int) -> dict[str, float]:
        """Return the threshold, the best NSE and the band's scores, for that rate and size."""
        members = self.behavioural(rate, samples)
        observed = self._observations.discharge
        rmse = np.sqrt(np.square(self._flows[members.index] - observed).mean(axis=1))
        return {
            "threshold": members["measure"].min(),
            "best_nse": float(efficiency.nash_sutcliffe(rmse.min(), observed)),
            **band_scores(self.band(members), observed),
        }


def glue_sweep(
    run: Run, acceptable_rates: Iterable[float], samples: Iterable[int] | None = None
) -> pd.DataFrame:
    """Return the threshold and the calibration scores, by (acceptable_rate, samples).

    run: of `glue`, with `numbered: true` and an `acceptable_rate` somewhat above the largest here.
    acceptable_rates: the shares of the samples to count as behavioural.
    samples: how many of the run's first samples to use; by default all.
    """
    sweep = Sweep(run)
    sizes = [sweep.samples] if samples is None else samples
    cases = list(product(acceptable_rates, sizes))
    index = pd.MultiIndex.from_tuples(cases, names=["acceptable_rate", "samples"])
    return pd.DataFrame([sweep.scores(rate, size) for rate, size in cases], index)
