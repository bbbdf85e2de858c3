"""Running the posterior over the whole record: its bands, scores and signatures."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.diagnostics.bands import band
from hydroabc.diagnostics.marginals import describe
from hydroabc.diagnostics.scores import band_scores, member_scores
from hydroabc.errors import RunError
from hydroabc.execution import Workers
from hydroabc.problem import Problem, is_finite
from hydroabc.signatures import SignatureSet


@dataclass(frozen=True)
class Members:
    """What each member of the sample did in one period."""

    rmse: Floats
    signatures: Floats


@dataclass(frozen=True)
class Prediction:
    # By kind of uncertainty.
    bands: dict[str, pd.DataFrame]
    # By period, then by kind of uncertainty.
    scores: dict[str, dict[str, dict[str, float]]]
    # By period.
    members: dict[str, Members]
    signatures: dict[str, pd.DataFrame]
    # Members left out because they failed after the calibration period.
    dropped: int


def predict(
    problem: Problem, points: Floats, weights: Floats, level: float, workers: Workers
) -> Prediction:
    values = problem.model_values(points)
    members, finite = _measure_members(problem, values, workers)
    if not weights[finite].any():
        raise RunError("every posterior member's simulation fails after the calibration period")
    kept, weights = values[finite], weights[finite] / weights[finite].sum()

    def flows_in(window: slice) -> Floats:
        return problem.simulator.flows(kept, window, workers)

    parameter_band = band(flows_in, weights, problem.basin.record["discharge"], level, workers)
    scores, signatures = {}, {}
    with np.errstate(all="ignore"):  # A score that is undefined for these flows is NaN.
        for period, measured in problem.signatures.items():
            steps, observed = measured.observations.steps, measured.observations.discharge
            spread = member_scores(members[period].rmse[finite], weights, observed)
            scores[period] = {
                "parameter": band_scores(parameter_band.iloc[steps], observed) | spread
            }
            simulated = members[period].signatures[finite]
            signatures[period] = _signature_table(measured, simulated, weights, level)
    return Prediction({"parameter": parameter_band}, scores, members, signatures, int(sum(~finite)))


def _measure_members(
    problem: Problem, values: Floats, workers: Workers
) -> tuple[dict[str, Members], Flags]:
    finite = np.empty(len(values), dtype=bool)
    results = {
        period: Members(np.empty(len(values)), np.empty((len(values), len(signatures.names))))
        for period, signatures in problem.signatures.items()
    }

    def measure(members: Indices, flow: Floats) -> None:
        count = len(members)
        finite[members] = is_finite(flow)[:count]
        for period, signatures in problem.signatures.items():
            hydrographs = signatures.hydrographs(flow)
            with np.errstate(all="ignore"):
                errors = hydrographs.flow - signatures.observations.discharge[:, None]
                results[period].rmse[members] = np.sqrt(np.square(errors).mean(axis=0))[:count]
            results[period].signatures[members] = signatures.measure(hydrographs).T[:count]

    problem.simulator.visit(values, problem.basin.forcing.steps, workers, measure)
    return results, finite


def _signature_table(
    signatures: SignatureSet, simulated: Floats, weights: Floats, level: float
) -> pd.DataFrame:
    """A row for each signature: the observed value, and the spread of the simulated ones."""
    table = pd.DataFrame(describe(simulated, weights, level), index=signatures.names)
    # Quantiles would silently rank an undefined value as the largest.
    table.loc[~np.isfinite(simulated).all(axis=0)] = np.nan
    table.insert(0, "observed", signatures.observed)
    return table
