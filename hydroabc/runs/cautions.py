"""Warnings about a set-up that is allowed, but is probably not what the user meant."""

import math
from collections.abc import Iterable, Iterator

import yaml

from hydroabc.basin import Basin
from hydroabc.core.text import figure
from hydroabc.models.event import EventModel
from hydroabc.models.event.cautions import routing_cautions
from hydroabc.models.user import UserModel
from hydroabc.runs.spec import Spec
from hydroabc.scoring.signatures import SignatureSet
from hydroabc.scoring.signatures.distances import Limits, SignatureDistance

# The model's area may differ from the basin's by this share.
_AREA_TOLERANCE = 0.01
# One signature swamps another that is this many times smaller.
_UNLIKE_SIZES = 100


def cautions_about(spec: Spec, basin: Basin, file_cautions: Iterable[str]) -> Iterator[str]:
    """Yield every warning about a spec and its data, with those about the spec's file."""
    if spec.model.holds_water and not spec.basin.events and "warmup" not in basin.rows:
        yield (
            "there is no warm-up, so the model's arbitrary starting state affects the "
            "result; set basin.periods.warmup"
        )
    yield from file_cautions
    yield from spec.basin.cautions()
    yield from basin.cautions
    parts = spec.model.area_km2
    whole = spec.basin.area_km2
    if parts and whole and abs(parts / whole - 1) > _AREA_TOLERANCE:
        yield f"the model's parts add up to {parts:g} km², but basin.area_km2 is {whole:g}"
    if isinstance(spec.used_distance, Limits):
        yield from _about_limits(spec.used_distance, spec.sampler.distance_tolerance, basin)
    if isinstance(spec.model, UserModel):
        yield from spec.model.cautions()
    if isinstance(spec.model, EventModel):
        yield from routing_cautions(spec.model, basin.forcing)
    observations = basin.observations["calibration"]
    yield from _about_daily_defaults(spec, observations.step_days)
    # A tolerance for each signature gives each its own scale.
    has_tolerance_for_each = isinstance(getattr(spec.sampler, "tolerance", None), dict | list)
    if isinstance(spec.used_distance, SignatureDistance) and not has_tolerance_for_each:
        yield from _about_scales(spec.used_distance, SignatureSet(spec.signatures, observations))


def _about_daily_defaults(spec: Spec, step_days: float) -> Iterator[str]:
    """Catch a signature's default for daily flows at another time step, and offer its value."""
    if step_days == 1:
        return
    step = f"{24 * step_days:g} h" if step_days < 1 else f"{step_days:.3g} days"
    for signature in spec.signatures:
        converted = signature.daily_defaults_at(step_days)
        if not converted:
            continue
        entry = {"name": signature.name, **signature.model_dump(exclude_defaults=True), **converted}
        if "signatures" in spec.model_fields_set:
            remedy = f"list it as '{_as_yaml(entry)}'"
        else:
            entries = [entry if each is signature else each.name for each in spec.signatures]
            remedy = f"add 'signatures: {_as_yaml(entries)}'"
        yield (
            f"the default {' and '.join(converted)} of {signature.key} is meant for daily flows, "
            f"but the step is {step}; for a value like the daily one, {remedy}"
        )


def _about_scales(distance: SignatureDistance, signatures: SignatureSet) -> Iterator[str]:
    """Catch one signature that is so large that an unscaled distance hardly sees another."""
    sizes = distance.unscaled_sizes(signatures)
    if not sizes or max(sizes.values()) <= _UNLIKE_SIZES * min(sizes.values()):
        return
    observed = dict(zip(signatures.names, signatures.observed, strict=True))
    largest = max(sizes, key=lambda name: sizes[name])
    smallest = min(sizes, key=lambda name: sizes[name])
    if distance.weights is None and signatures.observed.all():
        remedy = "max_rel" if distance.takes_largest else "mean_rel"
    else:  # A signature that is observed as 0 has no relative error.
        remedy = _as_yaml({"name": distance.name, "weights": distance.even_weights(signatures)})
    yield (
        f"the signatures have unlike scales, and {distance.name} does not scale them: {largest} is "
        f"{figure(observed[largest])} and will swamp {smallest}, which is "
        f"{figure(observed[smallest])}. To make them count alike, set 'distance: {remedy}'; a "
        "tolerance is then a share of each signature"
    )


def _as_yaml(value: object) -> str:
    """Write an entry of a spec on one line."""
    return yaml.safe_dump(value, default_flow_style=True, sort_keys=False, width=math.inf).strip()


def _about_limits(distance: Limits, tolerance: float | None, basin: Basin) -> Iterator[str]:
    """Catch percentages in place of fractions, and a tolerance that dry days put out of reach."""
    if distance.relative is not None and distance.relative > 1:
        yield f"distance.relative is a fraction, so the limits are ±{distance.relative:.0%}"
    if tolerance is None:
        return
    if tolerance >= 1:
        yield f"the distance is at most 1, so tolerance {tolerance:g} rejects nothing"
    dry = (basin.observations["calibration"].discharge == 0).mean()
    if distance.relative is not None and dry > tolerance:
        yield (
            f"{dry:.0%} of the observed flows are zero, where relative limits have no width, "
            f"so tolerance {tolerance:g} is out of reach unless the model gives exact zeros"
        )
