"""The inference problem: a batch of points in, a few scores for each out."""

from collections.abc import Callable, Sequence

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.basin import Basin
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.priors import JointPrior, Prior
from hydroabc.errors import InputError, under
from hydroabc.models import Model
from hydroabc.models.simulator import Simulator, members_at_once
from hydroabc.scoring.criteria import Criteria, Criterion
from hydroabc.scoring.residuals import ResidualModel, ResidualProcess
from hydroabc.scoring.signatures import (
    Distance,
    Hydrographs,
    PythonSignature,
    Signature,
    SignatureSet,
)
from hydroabc.simd import column_sums

_PROBES = 2000


def is_finite(flow: Floats) -> Flags:
    """For each lane of a block, whether all its flows are finite."""
    return np.isfinite(column_sums(flow))


class Problem:
    """`residual_key` is the spec's entry for the residual model, which says how it is used."""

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
        self.basin, self.simulator = basin, Simulator(model, basin.forcing)
        # What the user's code said on a cluster's workers.
        self.failures_elsewhere: list[str] = []
        self.table, settings = model.table, dict(model.parameters)
        self.residuals: ResidualProcess | None = None
        if residual_model:
            self.table, settings = (
                self.table + residual_model.table,
                settings | residual_model.settings,
            )
            with under(residual_key):
                calibration, signed = basin.observations["calibration"], not model.holds_water
                self.residuals = ResidualProcess(residual_model, calibration, signed)
        self.is_stochastic = residual_model is not None and residual_key == "error_model"
        self.units = {row.name: row.unit for row in self.table}
        self.fixed = {k: v for k, v in settings.items() if not isinstance(v, Prior)}
        free = {k: v for k, v in settings.items() if isinstance(v, Prior)}
        # One lag is kept stationary by its bounds alone.
        constrained = residual_model is not None and len(residual_model.lags) > 1
        self.prior = JointPrior(free, self._is_stationary if constrained else None)
        self._template = np.array([self.fixed.get(name, np.nan) for name in self.units])
        self._free_columns = np.flatnonzero(np.isnan(self._template))
        self._check_prior(residual_key)

        with under("signatures"):
            self.signatures = {
                period: SignatureSet(signatures, observations)
                for period, observations in basin.observations.items()
            }
        offered = Criteria(
            self.signatures["calibration"], self._under_prior, distance, self.residuals
        )
        self.criteria = tuple(choose(offered))

    def causes_of_failure(self) -> list[str]:
        """What the user's own code said when it first failed."""
        causes = [self.simulator.first_failure] if self.simulator.first_failure else []
        for signature in self.signatures["calibration"].signatures:
            causes += signature.errors[:1] if isinstance(signature, PythonSignature) else []
        return causes or self.failures_elsewhere

    def _probes(self, count: int = _PROBES) -> Floats:
        """Draws from the prior. They are the same for every seed, as the problem itself is."""
        return self.prior.quantile(Stream(0).uniform("probe", range(count), len(self.prior)))

    def _check_prior(self, residual_key: str) -> None:
        if not self.prior.names:
            raise InputError(
                "every parameter is fixed: there is nothing to infer", "model", "parameters"
            )
        probes = self._probes()
        columns = self.simulator.columns(self.values(probes))
        for constraint in self.simulator.model.constraints:
            if not constraint.holds(columns).any():
                message = f"{constraint.rule}, which these settings do not allow"
                raise InputError(message, "model", "parameters")
        if not self._is_stationary(probes).any():
            raise InputError("these AR coefficients never give a stationary process", residual_key)

    def possible_share(self) -> float:
        """Of the priors as written, the share that breaks no constraint."""
        points = self._probes(100 * _PROBES)
        possible = self.simulator.possible(self.values(points)) & self._is_stationary(points)
        return float(possible.mean())

    def at_once(self, workers: Workers) -> int:
        return members_at_once(self.basin.rows["calibration"].stop, workers)

    def _is_stationary(self, points: Floats) -> Flags:
        if self.residuals is None:
            return np.ones(len(points), dtype=bool)
        return self.residuals.is_stationary(self.values(points))

    def _under_prior(self) -> Floats:
        with Workers(1) as workers:
            return self.signature_values(self._probes(), workers)

    def signature_values(self, points: Floats, workers: Workers) -> Floats:
        """A (members, signatures) array, over the calibration period."""
        signatures = self.signatures["calibration"]
        return self._reduce(
            points,
            Stream(0),
            np.arange(len(points)),
            workers,
            len(signatures.names),
            lambda hydrographs, _: signatures.measure(hydrographs),
        )

    def values(self, points: Floats) -> Floats:
        """The value of every parameter in the table, the fixed ones included."""
        values = np.repeat(self._template[None], len(points), axis=0)
        values[:, self._free_columns] = self.prior.to_values(points)
        return values

    def scores(self, points: Floats, stream: Stream, members: Indices, workers: Workers) -> Floats:
        """A column for each criterion. `stream` and `members` address the noise, if there is any.

        A row of NaN marks a failure: flows or a criterion that are not finite.
        """

        def measure(hydrographs: Hydrographs, parameters: Floats) -> list[Floats]:
            return [criterion.measure(hydrographs, parameters) for criterion in self.criteria]

        scores = self._reduce(points, stream, members, workers, len(self.criteria), measure)
        scores *= [criterion.sign for criterion in self.criteria]
        scores[~np.isfinite(scores).all(axis=1)] = np.nan
        return scores

    def _reduce(
        self,
        points: Floats,
        stream: Stream,
        addresses: Indices,
        workers: Workers,
        width: int,
        measure: Callable[[Hydrographs, Floats], Floats | list[Floats]],
    ) -> Floats:
        signatures, rows = self.signatures["calibration"], self.basin.rows["calibration"]
        key, blocks = stream.key("noise"), []

        # It holds the GIL between kernels, so whatever can wait is done once for the batch.
        def reduce(members: Indices, parameters: Floats, flow: Floats) -> None:
            totals = [column_sums(flow)]
            if self.is_stochastic and self.residuals:
                self.residuals.add_noise(
                    flow[rows], parameters, key, addresses[members], truncate=True
                )
                totals.append(column_sums(flow[rows]))
            with np.errstate(all="ignore"):
                values = measure(signatures.hydrographs(flow), parameters)
            blocks.append((members, np.array([*values, *totals])[:, : len(members)]))

        self.simulator.visit(self.values(points), rows.stop, workers, reduce)
        out = np.empty((len(points), width))
        if blocks:
            members, results = (np.concatenate(each, axis=-1) for each in zip(*blocks, strict=True))
            finite = np.isfinite(results[width:]).all(axis=0)
            out[members] = np.where(finite, results[:width], np.nan).T
        return out
