"""The criteria by which a sampler can have its simulations scored."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.errors import InputError, under
from hydroabc.scoring.residuals import ResidualProcess
from hydroabc.scoring.signatures import Distance, Hydrographs, Measure, SignatureSet
from hydroabc.scoring.signatures.distances import (
    PriorSignatures,
    SignatureDistance,
    for_each_signature,
)
from hydroabc.scoring.signatures.fit import Kge, Nse, rmse


def _inverse_variance(hydrographs: Hydrographs) -> Floats:
    return rmse(hydrographs) ** -2


# These are GLUE's likelihood measures. For each of them, higher is better.
INFORMAL_MEASURES: dict[str, Measure] = {
    "nse": lambda hydrographs: Nse().measure(hydrographs),
    "kge": lambda hydrographs: Kge().measure(hydrographs),
    "inverse_variance": _inverse_variance,
}


@dataclass(frozen=True)
class Criterion:
    """A criterion gives one number for each simulation.

    Samplers see `sign` times that number, which is a *score*: lower is always better.
    """

    name: str
    sign: float
    # This takes a block of hydrographs and their block of parameters, and gives a value a lane.
    measure: Callable[[Hydrographs, Floats], Floats]


@dataclass(frozen=True)
class Criteria:
    """These are the criteria that a spec makes possible, over the calibration period."""

    signatures: SignatureSet
    under_prior: PriorSignatures
    given_distance: Distance | None
    residuals: ResidualProcess | None

    def distance(self) -> Criterion:
        """Return the spec's distance from the observations."""
        assert self.given_distance is not None
        with under("distance"):
            measure = self.given_distance.bind(self.signatures, self.under_prior)
        return Criterion("distance", 1, lambda hydrographs, _: measure(hydrographs))

    def fitness(self, tolerances: Mapping[str, float] | Sequence[float]) -> Criterion:
        """Return the least margin, tolerance minus gap, of any signature (Nourali 2020, Eq. 3)."""
        distance = self.given_distance
        names = self.signatures.names
        if not (isinstance(distance, SignatureDistance) and distance.takes_largest):
            message = "a tolerance for each signature needs the distance max_abs or max_rel"
            raise InputError(message, "sampler", "tolerance")
        with under("distance"):
            used = distance.used(self.signatures)
            gaps = distance.gaps(self.signatures, self.under_prior)
        with under("sampler", "tolerance"):
            limits = for_each_signature(tolerances, names, default=np.nan)
            lacking = [names[i] for i in used if np.isnan(limits[i])]
            if lacking:
                raise InputError(f"has no entry for {', '.join(lacking)}")
        limits = limits[used, None]

        def least_margin(hydrographs: Hydrographs, parameters: Floats) -> Floats:
            return (limits - gaps(hydrographs)).min(axis=0)

        return Criterion("fitness", -1, least_margin)

    def log_likelihood(self) -> Criterion:
        """Return the log-likelihood under the spec's residual model."""
        residuals = self.residuals
        assert residuals is not None
        observations = self.signatures.observations

        def measure(hydrographs: Hydrographs, parameters: Floats) -> Floats:
            return residuals.log_likelihood(hydrographs.flow, parameters, observations)

        return Criterion("log_likelihood", -1, measure)

    def informal(self, name: str) -> Criterion:
        """Return one of GLUE's likelihood measures."""
        if name != "inverse_variance" and not np.ptp(self.signatures.observations.discharge):
            raise InputError(f"{name} is undefined for constant observations", "sampler", "measure")
        measure = INFORMAL_MEASURES[name]
        return Criterion("measure", -1, lambda hydrographs, _: measure(hydrographs))
