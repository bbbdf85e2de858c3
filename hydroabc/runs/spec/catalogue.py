"""Everything that a spec can name, and what each component says of itself."""

from typing import Any

from pydantic.fields import FieldInfo

from hydroabc.core.options import Options, Registry
from hydroabc.core.priors import PRIORS, Prior, parse_setting
from hydroabc.models import MODELS, Model
from hydroabc.models.event.model import TC, K
from hydroabc.models.routing import ROUTINGS
from hydroabc.models.snow import SNOWS
from hydroabc.models.storms import MULTIPLIERS
from hydroabc.parameters import Parameter
from hydroabc.samplers import SAMPLERS
from hydroabc.scoring.residuals import RESIDUAL_MODELS
from hydroabc.scoring.signatures import DISTANCES, SIGNATURES

# The kinds of component, by the word that `hydroabc list` takes.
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
# The headings of the cells of `parameter_rows`, after the parameter's name.
PARAMETER_COLUMNS = ("Unit", "Default prior", "Physical range", "Meaning")


def title_of(topic: str) -> str:
    """Return a topic's name as a heading."""
    return topic.capitalize().replace("_", " ")


def unit_of(kind: Any) -> str | None:
    """Return the unit of a component's value, or None if it has no dimension or no value."""
    unit = getattr(kind, "unit", "1")
    return None if unit == "1" else unit


def citation_of(kind: Any) -> str:
    """Return the publication that a component follows, or an empty string."""
    return getattr(kind, "citation", "")


def summary_of(kind: Any) -> str:
    """Return the first line of a component's docstring, with its unit if it has one."""
    first_line = (kind.__doc__ or "").partition("\n")[0]
    unit = unit_of(kind)
    return f"{first_line} [{unit}]" if unit else first_line


def options_of(kind: type[Options]) -> dict[str, FieldInfo]:
    """Return the options by key. Additions that a model refuses, such as snow, are left out."""
    refused = set()
    if issubclass(kind, Model):
        refused = set(Model.additions) - set(kind.additions)
    return {key: field for key, field in kind.fields_by_key().items() if key not in refused}


def meaning_of(kind: type[Options], key: str) -> str | None:
    """Return an option's description. A subclass that gives none has that of its base."""
    for ancestor in kind.__mro__:
        if issubclass(ancestor, Options):
            field = ancestor.fields_by_key().get(key)
            if field and field.description:
                return field.description
    return None


def default_text_of(field: FieldInfo) -> str | None:
    """Return in words a default that depends on other entries, or None for any other."""
    extra = field.json_schema_extra
    if isinstance(extra, dict) and "default_text" in extra:
        return str(extra["default_text"])
    return None


def parameters_of(kind: Any) -> tuple[Parameter, ...]:
    """Return the parameters that a component has when all its options are at their defaults."""
    if issubclass(kind, Model):
        return kind.own_table
    return kind().table if hasattr(kind, "table") else ()


def parameter_rows(kind: Any) -> list[tuple[str, ...]]:
    """Return a row of text for each of a component's parameters: its name and PARAMETER_COLUMNS."""
    return [
        (row.name, row.unit, _default_prior(row), str(row.range), row.meaning)
        for row in parameters_of(kind)
    ]


def _default_prior(parameter: Parameter) -> str:
    if parameter in (TC, K):
        return "from the network"
    return describe_setting(parse_setting(parameter.default))


def describe_setting(prior: Prior | float) -> str:
    """Put a prior or a fixed value into words.

    A prior with a shape comes with its central range, which exposes a slip in its parameters.
    """
    if isinstance(prior, float):
        return f"fixed at {prior:g}"
    if prior.is_whole:
        return f"whole numbers, {prior.low:.0f} to {prior.high:.0f}"
    if prior.name in ("uniform", "loguniform"):
        return f"{prior.name}, {prior.low:g} to {prior.high:g}"
    low, high = prior.central_range(0.95)
    return f"{prior}; 95% in {low:.3g} to {high:.3g}"
