"""What `init` recommends: one recipe for every basin, which `benchmarks/skill` judges."""

from typing import Any, NamedTuple

import pandas as pd

from hydroabc.basin.record import DAY, MONTH


class Models(NamedTuple):
    """The members of the ensemble for one time step, and the snow routine that they share."""

    members: tuple[str, ...]
    snow: str


_MODELS_BY_STEP = {
    DAY: Models(("gr6j", "hbv", "sacsma"), snow="cemaneige"),
    DAY / 24: Models(("gr4h", "hbv", "sacsma"), snow="cemaneige"),
    MONTH: Models(("wasmod", "dtvgm"), snow="degree_day"),
}
_MODELS_FOR_ANY_STEP = Models(("hbv", "hymod", "sacsma"), snow="cemaneige")

# A model gets these options, in the ensemble or alone. These two give only channel inflow.
MODEL_OPTIONS: dict[str, dict[str, Any]] = {
    "sacsma": {"routing": "triangular"},
    "hmodel": {"routing": "triangular"},
}

# It can snow if this share of the precipitation falls below this temperature, in °C. That is
# above freezing, since a basin's heights are colder than its mean.
_SNOWY_SHARE = 0.01
_SNOWY_BELOW = 1.0

METHOD = """\
# The fit is of the flows' square roots. `power` widens the posterior for autocorrelated errors.
likelihood: {name: box_cox, lambda: 0.5, power: auto}
sampler: tempering   # finds the best of a posterior's modes
prediction: {errors: empirical, draws: 1200}   # the total band, from errors fitted afterwards
signatures: [runoff_ratio, baseflow_index, q10, q90, nse]   # reported, observed against simulated

# For ABC on those signatures, use these two lines in place of `likelihood` and `sampler`:
# distance: {name: max_abs, weights: {runoff_ratio: 1, baseflow_index: 1, q10: 0, q90: 0, nse: 0.5}}
# sampler: {name: abc_pmc, particles: 500, replicates: 2}
"""


def models_for(step: pd.Timedelta) -> Models:
    """Return the models that suit a record's time step."""
    return _MODELS_BY_STEP.get(step, _MODELS_FOR_ANY_STEP)


def can_snow(record: pd.DataFrame) -> bool:
    """Say whether the record has a temperature, and is cold enough for a snow routine to matter."""
    if "temperature" not in record:
        return False
    is_cold = record["temperature"] < _SNOWY_BELOW
    # If the precipitation's column is still unknown, every step counts alike.
    precipitation = record.get("precipitation", pd.Series(1.0, record.index))
    return bool(precipitation[is_cold].sum() > _SNOWY_SHARE * precipitation.sum())
