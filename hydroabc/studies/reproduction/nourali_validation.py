"""The validation flood of Nourali (2020), whose rain multipliers are calibrated again.

A multiplier belongs to one storm. So the paper calibrates the whole model on the validation flood,
keeps only the multipliers, and takes the other parameters from a calibration flood. It does not say
how the two samples are paired. We pair them at random.
"""

import numpy as np
import pandas as pd

from hydroabc.core.execution import Workers
from hydroabc.output import Run
from hydroabc.runs.diagnostics.bands import band
from hydroabc.runs.diagnostics.scores import band_scores
from hydroabc.runs.experiment import restore_experiment, values_of

_MEMBERS = 2000


def validation_members(run: Run, recalibration: Run) -> pd.DataFrame:
    """Return draws of the run's posterior, with multipliers from that of `recalibration`."""
    random = np.random.default_rng(run.summary["seed"])
    members, donors = (
        each.posterior.sample(_MEMBERS, replace=True, random_state=random, ignore_index=True)
        for each in (run, recalibration)
    )
    return members.assign(**donors.filter(regex="^multiplier_"))


def validation_band(run: Run, recalibration: Run) -> pd.DataFrame:
    """Return the parameter band on the flood that `recalibration` fitted, in mm per step.

    The column `best` has the flows of the member with the least RMSE.
    """
    problem = restore_experiment(recalibration).problem
    observed = recalibration.record["discharge"]
    values = values_of(validation_members(run, recalibration), problem)
    weights = np.full(_MEMBERS, 1 / _MEMBERS)
    # A member that equals an observation counts as half below it.
    ties = np.full(len(observed), 0.5)
    with Workers(1) as workers:
        flows = problem.simulator.flows(values, slice(0, len(observed)), workers)
        level = run.summary["level"]
        table = band(lambda window: flows[:, window], weights, observed, level, ties, workers)
    best = np.square(flows - observed.to_numpy()).sum(axis=1).argmin()
    return table.assign(discharge=observed, best=flows[best])


def validation_scores(run: Run, recalibration: Run) -> dict[str, float]:
    """Return the scores of the `validation_band`."""
    table = validation_band(run, recalibration)
    return band_scores(table, table["discharge"].to_numpy())
