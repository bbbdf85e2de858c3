"""The inference problem: a batch of points in, one distance for each out."""

from collections.abc import Sequence

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.basin import Basin
from hydroabc.errors import InputError, under
from hydroabc.execution import Stream, Workers
from hydroabc.models import Model
from hydroabc.priors import JointPrior, Prior
from hydroabc.signatures import Distance, Signature, SignatureSet
from hydroabc.simd import column_sums
from hydroabc.simulation import Simulator


def is_finite(flow: Floats) -> Flags:
    """For each lane of a block, whether all its flows are finite."""
    return np.isfinite(column_sums(flow))


class Problem:
    def __init__(
        self, basin: Basin, model: Model, signatures: Sequence[Signature], distance: Distance
    ) -> None:
        self.basin = basin
        self.simulator = Simulator(model, basin.forcing)
        self.units = {row.name: row.unit for row in model.table}
        self.prior = JointPrior({k: v for k, v in model.parameters.items() if isinstance(v, Prior)})
        self.fixed = {k: v for k, v in model.parameters.items() if not isinstance(v, Prior)}
        self.signatures = {
            period: SignatureSet(signatures, observations)
            for period, observations in basin.observations.items()
        }
        with under("model", "parameters"):
            self._check_prior()
        with under("distance"):
            self._measure = distance.bind(self.signatures["calibration"])

    def _check_prior(self) -> None:
        if not self.prior.names:
            raise InputError("every parameter is fixed, so there is nothing to infer")
        probe = self.prior.quantile(Stream(0).uniform("probe", range(1000), len(self.prior)))
        columns = self.simulator.columns(self.model_values(probe))
        for constraint in self.simulator.model.constraints:
            if not constraint.holds(columns).any():
                raise InputError(f"{constraint.rule}, which these settings do not allow")

    def model_values(self, points: Floats) -> Floats:
        """The value of every parameter in the model's table, the fixed ones included."""
        free = dict(zip(self.prior.names, self.prior.to_values(points).T, strict=True))
        values = np.empty((len(points), len(self.units)))
        for column, name in zip(values.T, self.units, strict=True):
            column[:] = free[name] if name in free else self.fixed[name]
        return values

    def distances(self, points: Floats, workers: Workers) -> Floats:
        """NaN marks a failure: flows that are not finite, or a distance that is undefined."""
        signatures = self.signatures["calibration"]
        out = np.empty(len(points))

        def reduce(members: Indices, flow: Floats) -> None:
            distance = self._measure(signatures.hydrographs(flow))
            out[members] = np.where(is_finite(flow), distance, np.nan)[: len(members)]

        steps = self.basin.rows["calibration"].stop
        self.simulator.visit(self.model_values(points), steps, workers, reduce)
        return np.where(np.isfinite(out), out, np.nan)
