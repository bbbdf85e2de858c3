"""From a spec as written to an experiment that is known to be runnable."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

from hydroabc.errors import under
from hydroabc.problem import Problem
from hydroabc.signatures import PythonSignature
from hydroabc.signatures.distances import Limits
from hydroabc.spec import DEFAULT_COMPONENTS, Document, Spec
from hydroabc.spec.document import Source


@dataclass(frozen=True)
class Experiment:
    spec: Spec
    problem: Problem

    @classmethod
    def prepare(
        cls, source: Source, overrides: Iterable[str] = (), seed: str | None = None
    ) -> Self:
        document = Document.open(source)
        for assignment in overrides:
            document.override(assignment, defaults=DEFAULT_COMPONENTS)
        if seed is not None:
            document.override(f"seed={seed}", origin=f"--seed {seed}")
        with document.locating():
            return cls._from_spec(Spec.model_validate(document.data))

    @classmethod
    def _from_spec(cls, spec: Spec) -> Self:
        """Also fills in the defaults that depend on the record, or on the number of parameters."""
        model, distance, key = spec.model, spec.used_distance, spec.residual_key
        with under("basin"):
            limit_column = distance.column if isinstance(distance, Limits) else None
            basin = spec.basin.load(model.forcing, limit_column, signed=not model.holds_water)
        filled: dict[str, Any] = {"basin": spec.basin.model_copy(update={"periods": basin.periods})}
        if residual_model := spec.residual_model:
            with under(key):
                filled[key] = residual_model = residual_model.for_gauge(
                    *basin.observations.values()
                )
        problem = Problem(
            basin, model, spec.signatures, distance, residual_model, key, spec.sampler.criteria
        )
        with under("sampler"):
            filled["sampler"] = spec.sampler.for_prior(problem.prior)
        return cls(spec.model_copy(update=filled), problem)

    def notices(self) -> Iterator[str]:
        """What the user should know of the set-up, though nothing is wrong with it."""
        spec = self.spec
        for key in spec.unused:
            yield f"'{key}' is ignored, since {spec.sampler.name} does not use it"
        for signature in spec.signatures:
            if isinstance(signature, PythonSignature):
                yield f"this spec runs your own code: {signature.function.reference}"

    def cautions(self) -> Iterator[str]:
        """What is doubtful about the set-up, though it is allowed."""
        spec, distance = self.spec, self.spec.used_distance
        if spec.model.holds_water and "warmup" not in self.problem.basin.rows:
            yield (
                "there is no warm-up, so the model's arbitrary starting state affects the "
                "result; set basin.periods.warmup"
            )
        yield from spec.basin.cautions()
        if isinstance(distance, Limits):
            if (distance.relative or 0) > 1:
                yield f"distance.relative is a fraction, so the limits are ±{distance.relative:.0%}"
            if (
                isinstance(tolerance := getattr(spec.sampler, "tolerance", 0), float)
                and tolerance >= 1
            ):
                yield f"the distance is at most 1, so tolerance {tolerance:g} rejects nothing"
