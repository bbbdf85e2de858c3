"""Running the posterior over the whole record: its bands, scores, signatures and residuals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.stats import weighted
from hydroabc.errors import RunError
from hydroabc.models.simulator import Simulator, Visitor, as_blocks, padded
from hydroabc.runs.diagnostics.bands import band, steps_in_memory, tie_breakers
from hydroabc.runs.diagnostics.climatology import climatology_crps
from hydroabc.runs.diagnostics.empirical import Centre, EmpiricalErrors, Outlook, fit_errors
from hydroabc.runs.diagnostics.marginals import describe
from hydroabc.runs.diagnostics.regime import Regime, regimes
from hydroabc.runs.diagnostics.residual_checks import ResidualChecks, check_residuals
from hydroabc.runs.diagnostics.scores import band_scores, member_scores
from hydroabc.runs.diagnostics.water import Water, water_of
from hydroabc.runs.spec import PredictionSpec
from hydroabc.samplers import Sample
from hydroabc.scoring.problem import Problem, is_finite
from hydroabc.scoring.signatures import SignatureSet
from hydroabc.scoring.signatures.fit import rmse
from hydroabc.simd import WIDTH, copy_lanes_to_rows, empty_block, repeated_block

# This is a function that shows every member of an ensemble to a visitor, a block at a time.
Visit = Callable[[Visitor], None]

# So many traces of empirical errors give the signatures' intervals.
_MOST_TRACES = 512
# So many members give the intervals by month, by year and of the flow duration curve.
_REGIME_MEMBERS = 256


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
    # A member is left out if it is not finite, because it failed after the calibration period.
    finite: Flags

    @property
    def dropped(self) -> int:
        """The number of members that are left out."""
        return int((~self.finite).sum())


@dataclass(frozen=True)
class Predictions:
    """These are a run's bands, and all that is measured from them."""

    # The keys are "parameter" and, with a residual model or empirical errors, "total".
    uncertainty: dict[str, Uncertainty]
    # These are by period, and of the widest band. A record of events has none.
    regimes: dict[str, Regime]
    errors: EmpiricalErrors | None
    water: Water | None


def predict(
    problem: Problem, ensemble: Sample, options: PredictionSpec, seed: int, workers: Workers
) -> Predictions:
    """Simulate the ensemble over the record, and add the errors that the options call for."""
    values = problem.values(ensemble.pooled_points)
    weights = ensemble.pooled_weights
    predictor = Predictor(problem, options, Stream(seed), workers)
    parameter = predictor.of_members(values, weights, None)
    finite_weights = weights * parameter.finite
    water = water_of(
        problem.simulator, problem.basin, values, finite_weights, options.level, workers
    )
    if options.errors == "empirical":
        chosen = weighted.systematic_resample(finite_weights, 0.5, min(options.draws, _MOST_TRACES))
        return predictor.with_empirical_errors(parameter, values[chosen], water)

    kinds = {"parameter": parameter}
    observed = problem.basin.record["discharge"].to_numpy() if options.one_step else None
    add_noise = noise_of(problem, predictor.stream, observed)
    if add_noise:
        kinds["total"] = predictor.of_members(values, weights, add_noise)
    widest = kinds.get("total", parameter)
    chosen = weighted.systematic_resample(weights * widest.finite, 0.5, _REGIME_MEMBERS)
    visit = predictor.simulations(values[chosen], add_noise)
    return Predictions(kinds, predictor.regimes(visit, widest.band), None, water)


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

    ties = tie_breakers(stream, observed)
    return band(flows_in, weights[finite] / weights[finite].sum(), observed, level, ties, workers)


@dataclass(frozen=True)
class Predictor:
    """This makes bands over a problem's record, and scores them and their members."""

    problem: Problem
    options: PredictionSpec
    stream: Stream
    workers: Workers

    @cached_property
    def climatology(self) -> Floats:
        """The CRPS of climatology at each step of the record, in mm per step."""
        basin = self.problem.basin
        calibration = basin.observations["calibration"].table["discharge"]
        return climatology_crps(calibration, basin.record["discharge"])

    def of_members(self, values: Floats, weights: Floats, alter: Visitor | None) -> Uncertainty:
        """Simulate the members, with noise if `alter` adds it, and score them and their band."""
        basin = self.problem.basin
        steps = len(basin.record)
        flows = np.empty((len(values), steps)) if steps <= steps_in_memory(len(values)) else None
        members, finite = self.measure(self.simulations(values, alter), len(values), flows)
        if not weights[finite].any():
            raise RunError("every posterior member's simulation fails after the calibration period")
        table = ensemble_band(
            self.problem.simulator,
            values,
            weights,
            finite,
            basin.record["discharge"],
            self.options.level,
            self.stream,
            self.workers,
            alter,
            flows,
        )
        return self.score(table, members, weights, finite)

    def with_empirical_errors(
        self, parameter: Uncertainty, values: Floats, water: Water | None
    ) -> Predictions:
        """Fit the errors of the members' mean, and add the total uncertainty that they give.

        There is a trace of errors for each of the equally likely members in `values`.
        """
        basin = self.problem.basin
        centre = Centre.of_band(parameter.band, self.problem.simulator.scored_forcing)
        signed = not self.problem.simulator.model.holds_water
        errors = fit_errors(centre, basin.observations["calibration"], signed)
        outlook = errors.outlook(centre)
        observed = basin.record["discharge"]
        table = outlook.band(observed, self.options.level, self.stream, self.workers)

        count = len(values)
        members, finite = self.measure(self._traces(outlook, count, values), count)
        total = self.score(table, members, np.full(count, 1 / count), finite)
        by_period = self.regimes(self._traces(outlook, _REGIME_MEMBERS, values), table)
        return Predictions({"parameter": parameter, "total": total}, by_period, errors, water)

    def simulations(self, values: Floats, alter: Visitor | None) -> Visit:
        """Return the function that simulates these members. `alter` may add noise to each block."""

        def visit(visitor: Visitor) -> None:
            def show(members: Indices, parameters: Floats, flow: Floats) -> None:
                if alter:
                    alter(members, parameters, flow)
                visitor(members, parameters, flow)

            steps = len(self.problem.basin.record)
            self.problem.simulator.visit(values, steps, self.workers, show)

        return visit

    def _traces(self, outlook: Outlook, count: int, values: Floats) -> Visit:
        """Return the function that draws the first `count` traces.

        The errors are of the flow alone, so each trace takes its snow from a row of `values`.
        """

        def visit(visitor: Visitor) -> None:
            def show(part: slice) -> None:
                numbers = np.arange(part.start, part.stop)
                flow = empty_block(len(self.problem.basin.record))
                flow[:] = outlook.traces(padded(numbers), self.stream).T
                visitor(numbers, as_blocks(values, numbers % len(values))[0], flow)

            self.workers.each(count, WIDTH, show)

        return visit

    def measure(
        self, visit: Visit, count: int, kept: Floats | None = None
    ) -> tuple[dict[str, Members], Flags]:
        """Return the results of `count` members by period, and which members stayed finite.

        Their flows are copied into `kept`, if that (members, time) array is given.
        """
        finite = np.empty(count, dtype=bool)
        results = {
            period: Members(np.empty(count), np.empty((count, len(signatures.names))))
            for period, signatures in self.problem.signatures.items()
        }

        def measure_block(members: Indices, parameters: Floats, flow: Floats) -> None:
            lanes = len(members)
            finite[members] = is_finite(flow)[:lanes]
            if kept is not None:
                copy_lanes_to_rows(flow, members, kept)
            for period, signatures in self.problem.signatures.items():
                hydrographs = self.problem.hydrographs(period, parameters, flow)
                results[period].rmse[members] = hydrographs.shared(rmse)[:lanes]
                results[period].signatures[members] = signatures.measure(hydrographs).T[:lanes]

        visit(measure_block)
        return results, finite

    def score(
        self, table: pd.DataFrame, members: dict[str, Members], weights: Floats, finite: Flags
    ) -> Uncertainty:
        """Score a band, and those of its members that stayed finite, in each period."""
        weights = weights[finite] / weights[finite].sum()
        level = self.options.level
        scores = {}
        signatures = {}
        with np.errstate(all="ignore"):  # A score that is undefined for these flows is NaN.
            for period, measured in self.problem.signatures.items():
                observed = measured.observations.discharge
                rows = measured.observations.rows
                scores[period] = band_scores(table.iloc[rows], observed, self.climatology[rows])
                scores[period] |= member_scores(members[period].rmse[finite], weights, observed)
                simulated = members[period].signatures[finite]
                signatures[period] = _signature_table(measured, simulated, weights, level)
        return Uncertainty(table, members, scores, signatures, finite)

    def regimes(self, visit: Visit, table: pd.DataFrame) -> dict[str, Regime]:
        """Return each period's regime, from a band and some equally likely members of it."""
        basin = self.problem.basin
        if "event" in basin.record:
            return {}
        level = self.options.level
        with np.errstate(all="ignore"):
            return regimes(
                visit, _REGIME_MEMBERS, table, basin.observations, self.climatology, level
            )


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
    flows = problem.simulator.flows(values, slice(0, len(problem.basin.record)), workers)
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
