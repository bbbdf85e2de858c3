"""Warnings about a set-up that is allowed, but is probably not what the user meant."""

from collections.abc import Iterable, Iterator

from hydroabc.basin import Basin
from hydroabc.runs.spec import Spec
from hydroabc.scoring.signatures.distances import Limits

# The model's area may differ from the basin's by this share.
_AREA_TOLERANCE = 0.01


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
