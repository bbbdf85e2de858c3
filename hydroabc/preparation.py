"""From a spec as written to an experiment that is known to be runnable."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

from hydroabc import limits
from hydroabc.basin import Basin, Needs
from hydroabc.errors import under
from hydroabc.models import Model
from hydroabc.models.user import UserModel
from hydroabc.problem import Problem
from hydroabc.signatures import PythonSignature
from hydroabc.signatures.distances import Limits
from hydroabc.spec import DEFAULT_COMPONENTS, Document, Spec
from hydroabc.spec.document import Source


def open_document(source: Source, overrides: Iterable[str]) -> Document:
    document = Document.open(source)
    for assignment in overrides:
        document.override(assignment, defaults=DEFAULT_COMPONENTS)
    return document


def load_model(spec: Spec, observed: bool) -> tuple[Basin, Model]:
    """The record, and the model with the options that depend on it filled in."""
    model, distance = spec.model, spec.used_distance
    needs = Needs(
        forcing=model.forcing,
        temperatures=model.temperatures,
        evaporations=model.evaporations,
        limit_column=distance.column if isinstance(distance, Limits) else None,
        observed=observed,
        signed=not model.holds_water,
        area_km2=model.area_km2,
        precipitation=model.areal_precipitation,
    )
    with under("basin"):
        basin = spec.basin.load(needs)
    with under("model"):
        model = model.for_record(basin.record.iloc[basin.rows["calibration"]], in_spec=True)
        model.check_step(basin.forcing)
    if model.forcing != needs.forcing:
        with under("basin"):
            basin = spec.basin.load(replace(needs, forcing=model.forcing))
    return basin, model


@dataclass(frozen=True)
class Experiment:
    spec: Spec
    problem: Problem
    # Of the spec's file itself.
    remarks: tuple[str, ...] = ()

    @classmethod
    def prepare(
        cls, source: Source, overrides: Iterable[str] = (), seed: str | None = None
    ) -> Self:
        document = open_document(source, overrides)
        if seed is not None:
            document.override(f"seed={seed}", origin=f"--seed {seed}")
        with document.locating():
            experiment = cls._from_spec(Spec.model_validate(document.data))
        return replace(experiment, remarks=tuple(document.cautions))

    @classmethod
    def _from_spec(cls, spec: Spec) -> Self:
        """Also fills in the defaults that depend on the record, or on the number of parameters."""
        basin, model = load_model(spec, observed=True)
        distance, key = spec.used_distance, spec.residual_key
        filled: dict[str, Any] = {"basin": spec.basin.filled_from(basin), "model": model}
        if residual_model := spec.residual_model:
            with under(key):
                filled[key] = residual_model = residual_model.for_gauge(
                    basin.observations["calibration"]
                )
        problem = Problem(
            basin, model, spec.signatures, distance, residual_model, key, spec.sampler.criteria
        )
        with under("sampler"):
            filled["sampler"] = spec.sampler.for_prior(problem.prior)
        members = getattr(spec.sampler, "size", None)
        limits.refuse_flows(
            members or spec.prediction.draws,
            basin.forcing.steps,
            limits.BAND_FLOWS,
            *(("sampler", "particles") if members else ("prediction", "draws")),
        )
        return cls(spec.model_copy(update=filled), problem)

    def notices(self) -> Iterator[str]:
        """What the user should know of the set-up, though nothing is wrong with it."""
        spec = self.spec
        for key in spec.unused:
            yield f"'{key}' is ignored, since {spec.sampler.name} does not use it"
        if isinstance(spec.model, UserModel):
            yield f"this spec runs your own code: {spec.model.code}"
        for signature in spec.signatures:
            if isinstance(signature, PythonSignature):
                yield f"this spec runs your own code: {signature.function.reference}"

    def cautions(self) -> Iterator[str]:
        """What is doubtful about the set-up, though it is allowed."""
        spec, distance = self.spec, self.spec.used_distance
        if (
            spec.model.holds_water
            and not spec.basin.events
            and "warmup" not in self.problem.basin.rows
        ):
            yield (
                "there is no warm-up, so the model's arbitrary starting state affects the "
                "result; set basin.periods.warmup"
            )
        yield from (*self.remarks, *spec.basin.cautions(), *self.problem.basin.cautions)
        parts, whole = spec.model.area_km2, spec.basin.area_km2
        if parts and whole and abs(parts / whole - 1) > 0.01:
            yield f"the model's parts add up to {parts:g} km², but basin.area_km2 is {whole:g}"
        if isinstance(distance, Limits):
            yield from self._cautions_on_limits(distance)

    def _cautions_on_limits(self, distance: Limits) -> Iterator[str]:
        if (distance.relative or 0) > 1:
            yield f"distance.relative is a fraction, so the limits are ±{distance.relative:.0%}"
        tolerance = getattr(self.spec.sampler, "tolerance", None)
        if not isinstance(tolerance, float):
            return
        if tolerance >= 1:
            yield f"the distance is at most 1, so tolerance {tolerance:g} rejects nothing"
        dry = (self.problem.basin.observations["calibration"].discharge == 0).mean()
        if distance.relative and dry > tolerance:
            yield (
                f"{dry:.0%} of the observed flows are zero, where relative limits have no width, "
                f"so tolerance {tolerance:g} is out of reach unless the model gives exact zeros"
            )
