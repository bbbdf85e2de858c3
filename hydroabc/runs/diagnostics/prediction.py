"""Running the posterior over the whole record: its bands, scores, signatures and residuals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.stats import weighted
from hydroabc.errors import RunError
from hydroabc.models.simulator import Simulator, Visitor
from hydroabc.runs.diagnostics.bands import band, steps_in_memory
from hydroabc.runs.diagnostics.marginals import describe
from hydroabc.runs.diagnostics.residual_checks import ResidualChecks, check_residuals
from hydroabc.runs.diagnostics.scores import band_scores, member_scores
from hydroabc.samplers import Sample
from hydroabc.scoring.problem import Problem, is_finite
from hydroabc.scoring.signatures import SignatureSet
from hydroabc.scoring.signatures.fit import rmse
from hydroabc.simd import copy_lanes_to_rows, repeated_block


@dataclass(frozen=True)
class Members:
    """This holds what each member of the ensemble did in one period.

    `rmse` is in mm per step, and `signatures` is shaped (members, signatures).
    """

    rmse: Floats
    signatures: Floats


@dataclass(frozen=True)
class Uncertainty:
    """This is the spread that is due to the parameters alone, or to the residuals as well.

    `band` has a row for each step of the record. The dictionaries are by period.
    """

    band: pd.DataFrame
    members: dict[str, Members]
    scores: dict[str, dict[str, float]]
    signatures: dict[str, pd.DataFrame]
    # This counts the members that are left out because they failed after the calibration period.
    dropped: int


def predict(
    problem: Problem, ensemble: Sample, level: float, one_step: bool, seed: int, workers: Workers
) -> dict[str, Uncertainty]:
    """Return the "parameter" uncertainty, and the "total" too if there is a residual model."""
    values = problem.values(ensemble.pooled_points)
    weights = ensemble.pooled_weights
    stream = Stream(seed)
    kinds = {"parameter": _uncertainty(problem, values, weights, level, stream, workers, None)}
    observed = problem.basin.record["discharge"].to_numpy() if one_step else None
    add_noise = noise_of(problem, stream, observed)
    if add_noise:
        kinds["total"] = _uncertainty(problem, values, weights, level, stream, workers, add_noise)
    return kinds


def noise_of(problem: Problem, stream: Stream, observed: Floats | None) -> Visitor | None:
    """Return the function that adds the residual model's noise to a block, if there is a model.

    With the `observed` flows, the noise is that of a one-step forecast.
    """
    residuals = problem.residuals
    if residuals is None:
        return None
    key = stream.key("total band")

    def add_noise(members: Indices, parameters: Floats, flow: Floats) -> None:
        # As in the inference: ABC's noise is truncated, and a likelihood's is not.
        residuals.add_noise(flow, parameters, key, members, problem.is_stochastic, observed)

    return add_noise


def ensemble_band(
    simulator: Simulator,
    values: Floats,
    weights: Floats,
    finite: Flags,
    observed: pd.Series,
    level: float,
    stream: Stream,
    workers: Workers,
    alter: Visitor | None,
    kept: Floats | None = None,
) -> pd.DataFrame:
    """Return the band of those members whose flows are `finite`, as `bands.band` does.

    `values` is (members, parameters). The members are simulated, and `alter` may then add noise,
    unless their (members, time) flows were `kept`.
    """

    def flows_in(window: slice) -> Floats:
        flows = simulator.flows(values, window, workers, alter) if kept is None else kept[:, window]
        return flows if finite.all() else flows[finite]

    ties = stream.uniform("ties", range(len(observed)), 1)[:, 0]
    return band(flows_in, weights[finite] / weights[finite].sum(), observed, level, ties, workers)


def _uncertainty(
    problem: Problem,
    values: Floats,
    weights: Floats,
    level: float,
    stream: Stream,
    workers: Workers,
    alter: Visitor | None,
) -> Uncertainty:
    """Simulate the members, with noise if `alter` adds it, and score them and their band."""
    members, finite, flows = _measure_members(problem, values, workers, alter)
    if not weights[finite].any():
        raise RunError("every posterior member's simulation fails after the calibration period")
    discharge = problem.basin.record["discharge"]
    table = ensemble_band(
        problem.simulator, values, weights, finite, discharge, level, stream, workers, alter, flows
    )
    weights = weights[finite] / weights[finite].sum()
    scores = {}
    signatures = {}
    with np.errstate(all="ignore"):  # A score that is undefined for these flows is NaN.
        for period, measured in problem.signatures.items():
            observed = measured.observations.discharge
            scores[period] = band_scores(table.iloc[measured.observations.rows], observed)
            scores[period] |= member_scores(members[period].rmse[finite], weights, observed)
            simulated = members[period].signatures[finite]
            signatures[period] = _signature_table(measured, simulated, weights, level)
    return Uncertainty(table, members, scores, signatures, int((~finite).sum()))


def _measure_members(
    problem: Problem, values: Floats, workers: Workers, alter: Visitor | None
) -> tuple[dict[str, Members], Flags, Floats | None]:
    """Return the members' results by period, which stayed finite, and the flows if they fit."""
    steps = problem.basin.forcing.steps
    finite = np.empty(len(values), dtype=bool)
    flows = np.empty((len(values), steps)) if steps <= steps_in_memory(len(values)) else None
    results = {
        period: Members(np.empty(len(values)), np.empty((len(values), len(signatures.names))))
        for period, signatures in problem.signatures.items()
    }

    def measure(members: Indices, parameters: Floats, flow: Floats) -> None:
        count = len(members)
        if alter:
            alter(members, parameters, flow)
        finite[members] = is_finite(flow)[:count]
        if flows is not None:
            copy_lanes_to_rows(flow, members, flows)
        for period, signatures in problem.signatures.items():
            hydrographs = signatures.hydrographs(flow)
            results[period].rmse[members] = hydrographs.shared(rmse)[:count]
            results[period].signatures[members] = signatures.measure(hydrographs).T[:count]

    problem.simulator.visit(values, steps, workers, measure)
    return results, finite, flows


def _signature_table(
    signatures: SignatureSet, simulated: Floats, weights: Floats, level: float
) -> pd.DataFrame:
    """Return a row for each signature: the observed value, and the spread of the simulated ones."""
    table = pd.DataFrame(describe(simulated, weights, level), index=signatures.names)
    ranked = weighted.Ranked(simulated.T, weights)
    table["probability_below"] = ranked.probability_below(signatures.observed, 0.5)
    # Quantiles would silently rank an undefined value as the largest.
    table.loc[~np.isfinite(simulated).all(axis=0)] = np.nan
    table.insert(0, "observed", signatures.observed)
    return table


def residual_checks(problem: Problem, point: Floats, workers: Workers) -> dict[str, ResidualChecks]:
    """Check one point's residuals in each period.

    They are the residual model's standardised innovations, or else observed less simulated flows.
    """
    values = problem.values(point[None])
    flows = problem.simulator.flows(values, slice(0, problem.basin.forcing.steps), workers)
    checks = {}
    for period, observations in problem.basin.observations.items():
        flow = observations.select(flows[0])
        if problem.residuals:
            innovations, _ = problem.residuals.innovations(
                repeated_block(flow), repeated_block(values[0]), observations
            )
            residuals = innovations[:, 0]
        else:
            residuals = observations.discharge - flow
        with np.errstate(all="ignore"):
            checks[period] = check_residuals(residuals, observations.steps)
    return checks
