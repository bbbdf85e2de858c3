"""From a spec as written to an experiment that is known to be runnable."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import ValidationError

from hydroabc.arrays import Floats
from hydroabc.basin import Basin, Forcing, Needs
from hydroabc.basin.gaps import runs
from hydroabc.core import limits
from hydroabc.core.options import first_mistake
from hydroabc.errors import InputError, under
from hydroabc.models import Model
from hydroabc.models.user import UserModel
from hydroabc.output import Run
from hydroabc.runs.spec import DEFAULT_COMPONENTS, Document, Spec
from hydroabc.runs.spec.document import Source
from hydroabc.scoring.problem import Problem
from hydroabc.scoring.signatures import PythonSignature
from hydroabc.scoring.signatures.distances import Limits


def open_document(source: Source | Document, overrides: Iterable[str]) -> Document:
    document = source if isinstance(source, Document) else Document.open(source)
    for assignment in overrides:
        document.override(assignment, defaults=DEFAULT_COMPONENTS)
    return document


def needs_of(spec: Spec, observed: bool) -> Needs:
    model, distance = spec.model, spec.used_distance
    return Needs(
        forcing=model.forcing,
        temperatures=model.temperatures,
        evaporations=model.evaporations,
        limit_column=distance.column if observed and isinstance(distance, Limits) else None,
        observed=observed,
        signed=not model.holds_water,
        area_km2=model.area_km2,
        precipitation=model.areal_precipitation,
    )


def load_model(spec: Spec, observed: bool) -> tuple[Basin, Model]:
    """The record, and the model with the options that depend on it filled in."""
    model, needs = spec.model, needs_of(spec, observed)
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
        return cls.from_document(document)

    @classmethod
    def from_document(cls, document: Document) -> Self:
        with document.locating():
            if key := next((key for key in document.data if str(key).lower() == "matrix"), None):
                raise InputError("a spec with a matrix is for `hydroabc batch`", key)
            spec = Spec.model_validate(document.data)
            basin, model = load_model(spec, observed=True)
            filled = {"basin": spec.basin.filled_from(basin), "model": model}
            experiment = cls.assemble(spec.model_copy(update=filled), basin)
        return replace(experiment, remarks=tuple(document.cautions))

    @classmethod
    def assemble(cls, spec: Spec, basin: Basin) -> Self:
        """Also fills in the defaults that depend on the flows, or on the number of parameters."""
        model, distance, key = spec.model, spec.used_distance, spec.residual_key
        filled: dict[str, Any] = {}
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
        for code in self.own_code():
            yield f"this spec runs your own code: {code}"

    def own_code(self) -> Iterator[str]:
        if isinstance(self.spec.model, UserModel):
            yield self.spec.model.code
        for signature in self.spec.signatures:
            if isinstance(signature, PythonSignature):
                yield signature.function.reference

    def code_checksums(self) -> dict[str, str]:
        """Of the files that the spec names as the user's own code, though not of their imports."""
        model, signatures = self.spec.model, self.spec.signatures
        paths = list(model.sources) if isinstance(model, UserModel) else []
        paths += [
            path
            for each in signatures
            if isinstance(each, PythonSignature)
            for path in each.function.sources
        ]
        files = [file for path in paths for file in (path, *sorted(path.rglob("*")))]
        return {
            str(file): hashlib.sha256(file.read_bytes()).hexdigest()
            for file in files
            if file.is_file() and file.suffix != ".pyc"
        }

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


def restore_experiment(run: Run) -> Experiment:
    """It needs none of the data files. It does import any code that the spec names."""
    run.require_results()
    try:
        spec = Spec.model_validate(run.spec_of_results)
    except ValidationError as failure:
        raise InputError(
            f"the spec of {run.path} no longer holds: {first_mistake(failure)}"
        ) from None
    return Experiment.assemble(spec, _basin(run, spec))


def values_of(particles: pd.DataFrame, problem: Problem) -> Floats:
    """What the simulator takes for a run's particles: a column for every parameter, even fixed."""
    return particles.assign(**problem.fixed)[list(problem.units)].to_numpy()


def _basin(run: Run, spec: Spec) -> Basin:
    headers = {
        name: variable.attributes["header"]
        for name, variable in run.group("constant_data").items()
        if "header" in variable.attributes
    }
    periods, record = run.record["period"], run.record.drop(columns="period")
    named = record[list(headers)].rename(columns=headers)
    record = record.drop(columns=list(headers))
    rows = {name: runs(periods == name)[0] for name in run.summary["periods"]}
    numbers = record.get("event", pd.Series())
    events = [runs(numbers == number)[0] for number in np.unique(numbers)]
    model = spec.model
    forcing = Forcing.from_frame(record.assign(**named), model.forcing, model.temperatures, events)
    record = record.assign(**named.drop(columns=record.columns, errors="ignore"))
    checksums = json.loads(run.attributes["data_checksums"])
    return Basin(spec.name, run.attributes["data_credit"], checksums, record, rows, forcing)
