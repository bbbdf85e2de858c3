"""The inference problem: a batch of points in, a few scores for each out."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.basin import Basin
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.priors import JointPrior, Prior
from hydroabc.errors import InputError, under
from hydroabc.models import Model
from hydroabc.models.constraints import with_fixed_values
from hydroabc.models.simulator import members_at_once
from hydroabc.models.summing import simulator_for
from hydroabc.scoring.criteria import Criteria, Criterion
from hydroabc.scoring.residuals import ResidualModel, ResidualProcess
from hydroabc.scoring.signatures import (
    Distance,
    Hydrographs,
    PythonSignature,
    Signature,
    SignatureSet,
    SnowSignature,
)
from hydroabc.simd import column_sums

# So many draws from the prior check it, and give the signatures' spread under it.
_PRIOR_DRAWS = 2000
_DRAWS_FOR_POSSIBLE_SHARE = 200_000
_MOST_TRIES_FOR_POSSIBLE_SHARE = 4_000_000


def is_finite(flow: Floats) -> Flags:
    """Say for each lane of a block whether all its flows are finite."""
    return np.isfinite(column_sums(flow))


class Problem:
    """A problem joins a basin, a model and its priors, and scores points against the gauge.

    A *point* has a coordinate for each inferred parameter. Its *values* are those of every
    parameter, fixed ones included: the model's first, and then the residual model's.

    `residual_key` is the residual model's entry in the spec. An "error_model" adds noise to each
    simulation, and a "likelihood" does not. `choose` picks the criteria that `scores` computes.
    """

    def __init__(
        self,
        basin: Basin,
        model: Model,
        signatures: Sequence[Signature],
        distance: Distance | None,
        residual_model: ResidualModel | None,
        residual_key: str,
        choose: Callable[[Criteria], Sequence[Criterion]],
    ) -> None:
        self.basin = basin
        self.simulator = simulator_for(model, basin.forcing, basin.scored_steps)
        # These are the messages with which the user's code failed on a cluster's workers.
        self.remote_failures: list[str] = []

        self.table = model.table
        settings = dict(model.parameters)
        self.residuals: ResidualProcess | None = None
        if residual_model:
            self.table = self.table + residual_model.table
            settings |= residual_model.settings
            with under(residual_key):
                if residual_key == "error_model" and residual_model.is_widened:
                    raise InputError("applies to a likelihood, and not to noise", "power")
                self.residuals = ResidualProcess(
                    residual_model, basin.observations["calibration"], signed=not model.holds_water
                )
        self.is_stochastic = residual_model is not None and residual_key == "error_model"

        self.units = {row.name: row.unit for row in self.table}
        self.fixed = {name: each for name, each in settings.items() if not isinstance(each, Prior)}
        free = {name: each for name, each in settings.items() if isinstance(each, Prior)}
        # One lag is kept stationary by its bounds alone.
        constrained = residual_model is not None and len(residual_model.lags) > 1
        with under("model", "constraints"):
            inequalities = with_fixed_values(model.inequalities(), settings)
            self.prior = JointPrior(
                free, self._is_stationary if constrained else None, inequalities
            )
            for truncation in self.prior.truncations:
                truncation.check()
        self._fixed_values = np.array([self.fixed.get(name, np.nan) for name in self.units])
        self._free_columns = np.flatnonzero(np.isnan(self._fixed_values))
        self._check_prior(residual_key)

        with under("signatures"):
            self._check_snow_signatures(signatures)
            self.signatures = {
                period: SignatureSet(signatures, observations)
                for period, observations in basin.observations.items()
            }
        offered = Criteria(
            self.signatures["calibration"], self._signatures_under_prior, distance, self.residuals
        )
        self.criteria = tuple(choose(offered))

    def causes_of_failure(self) -> list[str]:
        """List what the user's own model and signatures said when each first failed."""
        causes = []
        if self.simulator.first_failure:
            causes.append(self.simulator.first_failure)
        for signature in self.signatures["calibration"].signatures:
            if isinstance(signature, PythonSignature) and signature.errors:
                causes.append(signature.errors[0])
        return causes or self.remote_failures

    def _check_snow_signatures(self, signatures: Sequence[Signature]) -> None:
        observed = self.basin.observations["calibration"].series("swe")
        for position, signature in enumerate(signatures):
            if not isinstance(signature, SnowSignature):
                continue
            if not any(each.name == "swe" for each in self.simulator.model.variables):
                raise InputError(f"{signature.name} needs 'snow' in the model", position)
            if np.isnan(observed).all():
                message = f"{signature.name} needs a column of swe in the calibration period"
                raise InputError(message, position)

    def hydrographs(self, period: str, parameters: Floats, flow: Floats) -> Hydrographs:
        """Return a block's flows in a period. Its snow is simulated only if a signature asks."""
        snow_water = partial(self.simulator.snow_water, parameters, len(flow))
        return self.signatures[period].hydrographs(flow, snow_water)

    def _prior_draws(self, count: int = _PRIOR_DRAWS) -> Floats:
        """Draw points from the prior. They are the same for every seed, as the problem is."""
        return self.prior.draw(Stream(0), "probe", range(count))

    def _check_prior(self, residual_key: str) -> None:
        """Refuse priors that leave nothing to infer, or that always break a constraint."""
        if not self.prior.names:
            raise InputError(
                "every parameter is fixed: there is nothing to infer", "model", "parameters"
            )
        points = self._prior_draws()
        columns = self.simulator.columns(self.values(points))
        for constraint in self.simulator.model.constraints:
            if not constraint.holds(columns).any():
                message = f"{constraint.rule}, which these settings do not allow"
                raise InputError(message, "model", "parameters")
        if not self._is_stationary(points).any():
            raise InputError("these AR coefficients never give a stationary process", residual_key)

    def possible_share(self) -> float:
        """Estimate the share of the priors, as written, that breaks no constraint."""
        return self.prior.kept_share * self.possible_share_of_draws()

    def possible_share_of_draws(self) -> float:
        """Estimate the share of `prior.draw`'s points that the model and its errors allow.

        The spec's own constraints cost no draws, since those that break them are drawn again.
        """
        if not self.simulator.model.constraints and not self.prior.is_restricted:
            return 1.0
        # Tight constraints make each draw dear.
        tightest = min((each.share for each in self.prior.truncations), default=1)
        affordable = round(_MOST_TRIES_FOR_POSSIBLE_SHARE * tightest)
        points = self._prior_draws(min(affordable, _DRAWS_FOR_POSSIBLE_SHARE))
        possible = self.simulator.possible(self.values(points)) & self._is_stationary(points)
        return float(possible.mean())

    def at_once(self, workers: Workers) -> int:
        """Return how many points `scores` takes in about the time of one."""
        return members_at_once(self.basin.at_model_step.rows["calibration"].stop, workers)

    def _is_stationary(self, points: Floats) -> Flags:
        if self.residuals is None:
            return np.ones(len(points), dtype=bool)
        return self.residuals.is_stationary(self.values(points))

    def _signatures_under_prior(self) -> Floats:
        with Workers(1) as workers:
            return self.signature_values(self._prior_draws(), workers)

    def signature_values(self, points: Floats, workers: Workers) -> Floats:
        """Simulate the points, and return their (members, signatures) for the calibration."""
        signatures = self.signatures["calibration"]
        return self._simulate_and_measure(
            points,
            Stream(0),
            np.arange(len(points)),
            workers,
            len(signatures.names),
            lambda hydrographs, _: signatures.measure(hydrographs),
        )

    def measurements(self, points: Floats, workers: Workers) -> Floats:
        """Do as `signature_values` does, and add a column for each criterion, without its sign."""
        signatures = self.signatures["calibration"]

        def measure(hydrographs: Hydrographs, parameters: Floats) -> list[Floats]:
            criteria = [criterion.measure(hydrographs, parameters) for criterion in self.criteria]
            return [*signatures.measure(hydrographs), *criteria]

        count = len(signatures.names) + len(self.criteria)
        members = np.arange(len(points))
        return self._simulate_and_measure(points, Stream(0), members, workers, count, measure)

    def values(self, points: Floats) -> Floats:
        """Return the (members, parameters) values of the points, fixed parameters included."""
        return self._with_fixed(self.prior.to_values(points))

    def _with_fixed(self, free_values: Floats) -> Floats:
        values = np.repeat(self._fixed_values[None], len(free_values), axis=0)
        values[:, self._free_columns] = free_values
        return values

    def scores(self, points: Floats, stream: Stream, members: Indices, workers: Workers) -> Floats:
        """Simulate the points, and return their (members, criteria) scores. Lower is better.

        `stream` and `members` address the noise, if there is any. A row of NaN marks a failure:
        flows or a criterion that are not finite.
        """

        def measure(hydrographs: Hydrographs, parameters: Floats) -> list[Floats]:
            return [criterion.measure(hydrographs, parameters) for criterion in self.criteria]

        count = len(self.criteria)
        scores = self._simulate_and_measure(points, stream, members, workers, count, measure)
        scores *= [criterion.sign for criterion in self.criteria]
        scores[~np.isfinite(scores).all(axis=1)] = np.nan
        return scores

    def _simulate_and_measure(
        self,
        points: Floats,
        stream: Stream,
        addresses: Indices,
        workers: Workers,
        columns: int,
        measure: Callable[[Hydrographs, Floats], Floats | list[Floats]],
    ) -> Floats:
        """Return (members, columns) measurements, which are NaN where the flows are not finite.

        So they are for a point that breaks one of the spec's constraints, which is not simulated.
        """
        if self.prior.truncations and not (kept := self.prior.keeps(points)).all():
            out = np.full((len(points), columns), np.nan)
            out[kept] = self._simulate_and_measure(
                points[kept], stream, addresses[kept], workers, columns, measure
            )
            return out
        rows = self.basin.rows["calibration"]
        key = stream.key("noise")
        blocks: list[tuple[Indices, Floats]] = []

        # This holds the GIL between kernels, so whatever can wait is done once for the batch.
        def measure_block(members: Indices, parameters: Floats, flow: Floats) -> None:
            # A total is finite only if every flow in it is.
            totals = [column_sums(flow)]
            if self.is_stochastic and self.residuals:
                self.residuals.add_noise(
                    flow[rows], parameters, key, addresses[members], truncate=True
                )
                totals.append(column_sums(flow[rows]))
            with np.errstate(all="ignore"):
                values = measure(self.hydrographs("calibration", parameters, flow), parameters)
            blocks.append((members, np.array([*values, *totals])[:, : len(members)]))

        # A user's model gets whole numbers rounded, but its seed comes from all the digits.
        values = self._with_fixed(self.prior.to_unrounded_values(points))
        self.simulator.visit(values, rows.stop, workers, measure_block)
        out = np.empty((len(points), columns))
        if blocks:
            members = np.concatenate([indices for indices, _ in blocks])
            results = np.concatenate([result for _, result in blocks], axis=1)
            finite = np.isfinite(results[columns:]).all(axis=0)
            out[members] = np.where(finite, results[:columns], np.nan).T
        return out
