"""The criteria by which a sampler can have its simulations scored."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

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
from hydroabc.scoring.signatures.fit import kge, nse, rmse
from hydroabc.scoring.signatures.transform import FlowTransform


def _inverse_variance(hydrographs: Hydrographs) -> Floats:
    return rmse(hydrographs) ** -2


# These are the measures of GLUE and the optimiser. For each of them, higher is better.
INFORMAL_MEASURES: dict[str, Measure] = {
    "nse": nse,
    "kge": kge,
    "kge_prime": partial(kge, prime=True),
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
        """Return the log-likelihood under the spec's residual model, times its `power`."""
        residuals = self.residuals
        assert residuals is not None
        observations = self.signatures.observations
        general = partial(residuals.log_likelihood, observations=observations)
        density = residuals.model.fast_density(observations) or general
        # `auto` counts as 1 in the pilot fit, which then replaces it with a number.
        power = residuals.model.power if isinstance(residuals.model.power, float) else 1.0

        def measure(hydrographs: Hydrographs, parameters: Floats) -> Floats:
            return power * density(hydrographs.flow, parameters)

        return Criterion("log_likelihood", -1, measure)

    def informal(self, name: str, flows: FlowTransform) -> Criterion:
        """Return one of the `INFORMAL_MEASURES`, taken on flows that may be transformed."""
        observed = self.signatures.observations.discharge
        if name != "inverse_variance" and not np.ptp(observed):
            raise InputError(f"{name} is undefined for constant observations", "sampler", "measure")
        if flows.transform and observed.min() < 0:
            message = f"needs flows of 0 or more, but the lowest observed is {observed.min():g}"
            raise InputError(message, "sampler", "transform")
        formula = INFORMAL_MEASURES[name]

        def measure(hydrographs: Hydrographs, parameters: Floats) -> Floats:
            return formula(flows.transformed(hydrographs))

        return Criterion("measure", -1, measure)
