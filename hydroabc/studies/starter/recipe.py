"""What `init` recommends: one recipe for every basin, which `benchmarks/skill` judges."""

from typing import Any, NamedTuple

import pandas as pd

from hydroabc.basin.readers.questions import flow_line
from hydroabc.basin.record import DAY, MONTH
from hydroabc.models import MODELS
from hydroabc.scoring.signatures.baseflow import BaseflowIndex


class Models(NamedTuple):
    """The members of the ensemble for one time step, and the snow routine that they share."""

    members: tuple[str, ...]
    snow: str


_MODELS_BY_STEP = {
    DAY: Models(("gr6j", "hbv"), snow="cemaneige"),
    DAY / 24: Models(("gr4h", "hbv", "sacsma"), snow="cemaneige"),
    MONTH: Models(("wasmod", "dtvgm"), snow="degree_day"),
}
_MODELS_FOR_ANY_STEP = Models(("hbv", "hymod", "sacsma"), snow="cemaneige")

# A model gets these options, in the ensemble or alone. These two give only channel inflow.
MODEL_OPTIONS: dict[str, dict[str, Any]] = {
    "sacsma": {"routing": "triangular"},
    "hmodel": {"routing": "triangular"},
}


class Choice(NamedTuple):
    """A prior or a fixed value in place of a parameter's default, and a remark for the spec."""

    parameter: str
    setting: float | dict[str, Any]
    remark: str
    needs_snow: bool = False


# These three priors are narrow, since free corrections to the forcing ruin dry basins.
_RAIN = Choice(
    "rain_factor", {"name": "lognormal", "mu": 0, "sigma": 0.1}, "closes the water balance"
)
_SNOWFALL = Choice(
    "snowfall_factor",
    {"name": "lognormal", "mu": 0, "sigma": 0.25},
    "snowfall is less certain",
    needs_snow=True,
)
_SHIFT = Choice(
    "temperature_shift",
    {"name": "normal", "mean": 0, "sd": 1.5},
    "in °C, for the snow",
    needs_snow=True,
)
# The flows fix little more than x2 × (filling - x5). With both free, that ridge has separate arms,
# which took up to a million evaluations to weigh.
_ONE_EXCHANGE = Choice("x5", 0.0, "fixed, since x2 can make up for it")
# The GR models need no factor on the rain, since their groundwater exchange does its job.
_MEMBER_CHOICES = {
    "gr6j": (_ONE_EXCHANGE, _SHIFT),
    "gr4h": (_SHIFT,),
    "hbv": (_RAIN, _SNOWFALL),
    "hymod": (_RAIN,),
}
# Every member with this snow routine gets these.
SNOW_CHOICES = {"cemaneige": (Choice("ctg", 0.25, "fixed, since the flows say little about it"),)}

# It can snow if this share of the precipitation falls below this temperature, in °C. That is
# above freezing, since a basin's heights are colder than its mean.
_SNOWY_SHARE = 0.01
_SNOWY_BELOW = 1.0

_METHOD = """\
# The fit is of the flows' square roots. `power` widens the posterior for autocorrelated errors.
likelihood: {name: box_cox, lambda: 0.5, power: auto}
# Without these two options, the search for the posterior's modes is longer and more thorough.
sampler: {name: tempering, exploration: 4e4, effective_size: 300}
prediction: {errors: empirical, draws: 1200}   # the total band, from errors fitted afterwards
signatures: [runoff_ratio, baseflow_index, q10, q90, nse]   # reported, observed against simulated

# For ABC on those signatures, use these two lines in place of `likelihood` and `sampler`:
# distance: {name: max_abs, weights: {runoff_ratio: 1, baseflow_index: 1, q10: 0, q90: 0, nse: 0.5}}
# sampler: {name: abc_pmc, particles: 500, replicates: 2}
"""


def method_for(scored_step: pd.Timedelta) -> str:
    """Return the spec's lines on the method, with the baseflow filter set for the flows' step."""
    if scored_step == DAY:
        return _METHOD
    options = BaseflowIndex().daily_defaults_at(scored_step / DAY)
    entry = flow_line({"name": "baseflow_index", **options})
    return _METHOD.replace("baseflow_index,", f"{{{entry}}},")


def models_for(step: pd.Timedelta) -> Models:
    """Return the models that suit a record's time step."""
    return _MODELS_BY_STEP.get(step, _MODELS_FOR_ANY_STEP)


def longest_step_of(model: str | None) -> pd.Timedelta:
    """Return the longest step to which the forcing is summed for this model, or for the recipe."""
    kind = MODELS.members.get(model or "")
    steps = {"monthly": MONTH, "hourly": DAY / 24}
    return steps.get(kind.time_steps, DAY) if kind else DAY


def choices_for(member: str, has_snow: bool) -> list[Choice]:
    """Return the settings that a member of the ensemble gets in place of its defaults."""
    return [each for each in _MEMBER_CHOICES.get(member, ()) if has_snow or not each.needs_snow]


def can_snow(record: pd.DataFrame) -> bool:
    """Say whether the record has a temperature, and is cold enough for a snow routine to matter."""
    if "temperature" not in record:
        return False
    is_cold = record["temperature"] < _SNOWY_BELOW
    # If the precipitation's column is still unknown, every step counts alike.
    precipitation = record.get("precipitation", pd.Series(1.0, record.index))
    return bool(precipitation[is_cold].sum() > _SNOWY_SHARE * precipitation.sum())
