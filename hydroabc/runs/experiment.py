"""An experiment: a spec that is checked and filled in, with the problem that it poses.

`Experiment.prepare` makes one from a spec and its data files, and `restore_experiment` makes one
from a run folder. Each finds the spec and the basin, and leaves the rest to `Experiment.assemble`.
"""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd
from pydantic import ValidationError

from hydroabc.arrays import Floats
from hydroabc.basin import Basin, Needs
from hydroabc.basin.periods import rows_in
from hydroabc.basin.steps import describe_step, step_name
from hydroabc.core import limits
from hydroabc.core.options import first_mistake
from hydroabc.errors import InputError, under
from hydroabc.models import Model
from hydroabc.models.user import UserModel
from hydroabc.output import Run
from hydroabc.runs.cautions import cautions_about
from hydroabc.runs.diagnostics.empirical import FEWEST_OBSERVATIONS
from hydroabc.runs.spec import DEFAULT_COMPONENTS, Document, Spec
from hydroabc.runs.spec.document import Source
from hydroabc.runs.stored_basin import stored_basin
from hydroabc.samplers.sizes import check_sizes
from hydroabc.scoring.problem import Problem
from hydroabc.scoring.signatures import PythonSignature
from hydroabc.scoring.signatures.distances import Limits


@dataclass(frozen=True)
class Experiment:
    """An experiment is known to be runnable. Its `spec` has every default filled in."""

    spec: Spec
    problem: Problem
    # These are doubts about the spec's file itself, such as its encoding.
    file_cautions: tuple[str, ...] = ()
    # An ensemble has an experiment for each member, by its label. Its own problem only predicts.
    members: Mapping[str, Self] = field(default_factory=dict)

    @classmethod
    def prepare(
        cls, source: Source, overrides: Iterable[str] = (), seed: str | None = None
    ) -> Self:
        """Read a spec, apply `key=value` overrides and the seed, and load and check its data."""
        return cls.from_document(open_document(source, overrides, seed))

    @classmethod
    def from_document(cls, document: Document) -> Self:
        """Validate a spec and load its data. A mistake is reported with its file and line."""
        with document.locating():
            for key in document.data:
                if str(key).lower() == "matrix":
                    raise InputError("a spec with a matrix is for `hydroabc batch`", key)
            spec = Spec.model_validate(document.data)
            basin, model = load_model(spec, observed=True)
            filled = {"basin": spec.basin.filled_from(basin), "model": model}
            experiment = cls.assemble(spec.model_copy(update=filled), basin)
            with under("sampler"):
                check_sizes(experiment.spec.sampler, len(basin.record))
        return replace(experiment, file_cautions=tuple(document.cautions))

    @classmethod
    def assemble(cls, spec: Spec, basin: Basin) -> Self:
        """Pose the problem, and fill in the defaults that depend on the flows or on the prior."""
        if spec.member_specs:
            return cls._assemble_ensemble(spec, basin)
        filled: dict[str, Any] = {}
        residual_model = spec.residual_model
        if residual_model:
            with under(spec.residual_key):
                residual_model = residual_model.for_gauge(basin.observations["calibration"])
            filled[spec.residual_key] = residual_model
        problem = Problem(
            basin,
            spec.model,
            spec.signatures,
            spec.used_distance,
            residual_model,
            spec.residual_key,
            spec.sampler.criteria,
        )
        with under("sampler"):
            filled["sampler"] = spec.sampler.for_prior(problem.prior)
        _check_ensemble_size(spec, len(basin.record))
        _check_enough_for_errors(spec, basin)
        return cls(spec.model_copy(update=filled), problem)

    @classmethod
    def _assemble_ensemble(cls, spec: Spec, basin: Basin) -> Self:
        members = {}
        for label, member_spec in spec.member_specs.items():
            try:
                members[label] = cls.assemble(member_spec, basin)
            except InputError as error:
                raise InputError(f"{error} (for the member {label})", *error.key) from None
        problem = Problem(basin, spec.model, spec.signatures, None, None, "", lambda _: ())
        return cls(spec, problem, members=members)

    def of_one_model(self) -> Self:
        """Return the experiment itself, or an ensemble's first member's, with a caution on that."""
        if not self.members:
            return self
        first = next(iter(self.members.values()))
        cautions = (*self.file_cautions, *first_member_only(list(self.members)))
        return replace(first, file_cautions=cautions)

    def notices(self) -> Iterator[str]:
        """Say what the user should know of the set-up, though nothing is wrong with it."""
        for key in self.spec.unused:
            yield f"'{key}' is ignored, since {self.spec.sampler.name} does not use it"
        basin = self.problem.basin
        if basin.finer:
            fine = basin.finer.step
            yield (
                f"the model runs at a step of {describe_step(fine)}, and its flows are summed and "
                f"scored at a step of {describe_step(basin.step)}"
            )
            if not basin.finer.record["discharge"].count():
                yield (
                    "each observed flow is taken as the mean or total of its whole step; for "
                    f"single gaugings, add 'step: {step_name(fine)}' to their file's entry"
                )
        for code in self.own_code():
            yield f"this spec runs your own code: {code}"

    def cautions(self) -> Iterator[str]:
        """Say what is doubtful about the set-up, though it is allowed."""
        return cautions_about(self.spec, self.problem.basin, self.file_cautions)

    def own_code(self) -> Iterator[str]:
        """Name the user's own model and signatures, as the spec does."""
        for model in self._user_models():
            yield model.code
        for signature in self._python_signatures():
            yield signature.function.reference

    @property
    def runs_own_code(self) -> bool:
        """Whether the user's own code is called. It is slow, and takes one member at a time."""
        return bool(list(self.own_code()))

    def code_checksums(self) -> dict[str, str]:
        """Return the SHA-256 of each file of the user's own code, but not of what it imports."""
        paths: list[Path] = []
        for model in self._user_models():
            paths += model.sources
        for signature in self._python_signatures():
            paths += signature.function.sources
        checksums = {}
        for path in paths:
            # A folder stands for every file in it.
            for file in (path, *sorted(path.rglob("*"))):
                if file.is_file() and file.suffix != ".pyc":
                    checksums[str(file)] = hashlib.sha256(file.read_bytes()).hexdigest()
        return checksums

    def _user_models(self) -> list[UserModel]:
        models = [self.spec.model, *(member.spec.model for member in self.members.values())]
        return [model for model in models if isinstance(model, UserModel)]

    def _python_signatures(self) -> list[PythonSignature]:
        return [each for each in self.spec.signatures if isinstance(each, PythonSignature)]


def first_member_only(labels: Sequence[str]) -> Iterator[str]:
    """Yield the warning of a study that takes one model, if it was given several."""
    if len(labels) > 1:
        yield (
            f"this is for {labels[0]} alone, the ensemble's first member; for another, add "
            f'--set "model.members=[{labels[1]}]"'
        )


def restore_experiment(run: Run) -> Experiment:
    """Rebuild the experiment that gave a run's results.

    This needs none of the data files. It does import any code that the spec names.
    """
    run.require_results()
    try:
        spec = Spec.model_validate(run.spec_of_results)
    except ValidationError as failure:
        mistake = first_mistake(failure)
        raise InputError(f"the spec of {run.path} no longer holds: {mistake}") from None
    return Experiment.assemble(spec, stored_basin(run, spec))


def open_document(
    source: Source | Document, overrides: Iterable[str], seed: str | None = None
) -> Document:
    """Open a spec unless it is open already, and apply `key=value` overrides and a seed to it."""
    document = source if isinstance(source, Document) else Document.open(source)
    for assignment in overrides:
        document.override(assignment, defaults=DEFAULT_COMPONENTS)
    if seed is not None:
        document.override(f"seed={seed}", origin=f"--seed {seed}")
    return document


def load_model(spec: Spec, observed: bool) -> tuple[Basin, Model]:
    """Return the basin, and the model with the options that depend on its record filled in.

    If `observed`, the record must have observed flows.
    """
    needs = needs_of(spec, observed)
    with under("basin"):
        basin = spec.basin.load(needs)
    with under("model"):
        finer = basin.at_model_step
        calibration = finer.record.iloc[rows_in(finer.spans("calibration"))]
        model = spec.model.for_site(basin.latitude, spec.basin.elevations)
        model = model.for_record(calibration, in_spec=True)
        model.check_step(basin.forcing)
    # Having seen the record, the model may ask for other series of it.
    if model.forcing != needs.forcing:
        with under("basin"):
            basin = spec.basin.load(replace(needs, forcing=model.forcing))
    return basin, model


def needs_of(spec: Spec, observed: bool) -> Needs:
    """Say what the spec's model and distance need of a record, with flows if `observed`."""
    model = spec.model
    distance = spec.used_distance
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


def values_of(particles: pd.DataFrame, problem: Problem) -> Floats:
    """Return a run's particles as the simulator's (members, parameters), fixed ones included."""
    return particles.assign(**problem.fixed)[list(problem.units)].to_numpy()


def _check_enough_for_errors(spec: Spec, basin: Basin) -> None:
    """Refuse, before any sampling, a calibration that is too short to fit empirical errors to."""
    count = len(basin.observations["calibration"].rows)
    if spec.prediction.errors and count < FEWEST_OBSERVATIONS:
        message = f"needs at least {FEWEST_OBSERVATIONS} calibration flows, but there are {count}"
        raise InputError(message, "prediction", "errors")


def _check_ensemble_size(spec: Spec, steps: int) -> None:
    """Refuse, before any sampling, an ensemble that would be too large to make bands from."""
    particles = spec.sampler.population_size
    if particles is None:
        limits.refuse_flows(spec.prediction.draws, steps, limits.BAND_FLOWS, "prediction", "draws")
    else:
        limits.refuse_flows(particles, steps, limits.BAND_FLOWS, "sampler", "particles")
