"""What a sampler can ask to be told of each simulation."""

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
from hydroabc.scoring.signatures.errors import Kge, Nse, rmse

INFORMAL_MEASURES: dict[str, Measure] = {
    "nse": lambda hydrographs: Nse().measure(hydrographs),
    "kge": lambda hydrographs: Kge().measure(hydrographs),
    "inverse_variance": lambda hydrographs: rmse(hydrographs) ** -2,
}


@dataclass(frozen=True)
class Criterion:
    """Samplers see `sign` times its value: a *score*, for which lower is always better."""

    name: str
    sign: float
    # From a block of hydrographs and their block of parameters.
    measure: Callable[[Hydrographs, Floats], Floats]


@dataclass(frozen=True)
class Criteria:
    """The criteria that a spec makes possible, over the calibration period."""

    signatures: SignatureSet
    under_prior: PriorSignatures
    given_distance: Distance | None
    residuals: ResidualProcess | None

    def distance(self) -> Criterion:
        assert self.given_distance is not None
        with under("distance"):
            measure = self.given_distance.bind(self.signatures, self.under_prior)
        return Criterion("distance", 1, lambda hydrographs, _: measure(hydrographs))

    def fitness(self, tolerances: Mapping[str, float] | Sequence[float]) -> Criterion:
        """The smallest margin, tolerance minus gap, of any signature (Nourali 2020, Eq. 3)."""
        distance, names = self.given_distance, self.signatures.names
        if not (isinstance(distance, SignatureDistance) and distance.takes_largest):
            message = "a tolerance for each signature needs the distance max_abs or max_rel"
            raise InputError(message, "sampler", "tolerance")
        with under("distance"):
            used, gaps = (
                distance.used(self.signatures),
                distance.gaps(self.signatures, self.under_prior),
            )
        with under("sampler", "tolerance"):
            limits = for_each_signature(tolerances, names, default=np.nan)
            if lacking := [names[i] for i in used if np.isnan(limits[i])]:
                raise InputError(f"has no entry for {', '.join(lacking)}")
        limits = limits[used, None]
        return Criterion("fitness", -1, lambda each, _: (limits - gaps(each)).min(axis=0))

    def log_likelihood(self) -> Criterion:
        residuals, observations = self.residuals, self.signatures.observations
        assert residuals is not None

        def measure(hydrographs: Hydrographs, parameters: Floats) -> Floats:
            return residuals.log_likelihood(hydrographs.flow, parameters, observations)

        return Criterion("log_likelihood", -1, measure)

    def informal(self, name: str) -> Criterion:
        """One of GLUE's likelihood measures."""
        if name != "inverse_variance" and not np.ptp(self.signatures.observations.discharge):
            raise InputError(f"{name} is undefined for constant observations", "sampler", "measure")
        return Criterion("measure", -1, lambda each, _: INFORMAL_MEASURES[name](each))
