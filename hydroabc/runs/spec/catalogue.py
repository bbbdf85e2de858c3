"""Everything that a spec can name, and what each component says of itself."""

from typing import Any

from pydantic.fields import FieldInfo

from hydroabc.core.options import Options, Registry
from hydroabc.core.priors import PRIORS
from hydroabc.models import MODELS, Model
from hydroabc.models.routing import ROUTINGS
from hydroabc.models.snow import SNOWS
from hydroabc.models.storms import MULTIPLIERS
from hydroabc.parameters import Parameter
from hydroabc.samplers import SAMPLERS
from hydroabc.scoring.residuals import RESIDUAL_MODELS
from hydroabc.scoring.signatures import DISTANCES, SIGNATURES

TOPICS: dict[str, Registry[Any]] = {
    "models": MODELS,
    "routing": ROUTINGS,
    "snow": SNOWS,
    "rainfall_multipliers": MULTIPLIERS,
    "samplers": SAMPLERS,
    "signatures": SIGNATURES,
    "distances": DISTANCES,
    "likelihoods": RESIDUAL_MODELS,
    "priors": PRIORS,
}


def title_of(topic: str) -> str:
    return topic.capitalize().replace("_", " ")


def summary_of(kind: Any) -> str:
    unit = f" [{kind.unit}]" if getattr(kind, "unit", "1") != "1" else ""
    return (kind.__doc__ or "").partition("\n")[0] + unit


def options_of(kind: type[Options]) -> dict[str, FieldInfo]:
    """By key, without the additions that a model refuses."""
    refused = set(Model.additions) - set(kind.additions) if issubclass(kind, Model) else set()
    return {key: field for key, field in kind.fields_by_key().items() if key not in refused}


def parameters_of(kind: Any) -> tuple[Parameter, ...]:
    """With every option at its default."""
    if issubclass(kind, Model):
        return kind.own_table
    return kind().table if hasattr(kind, "table") else ()
