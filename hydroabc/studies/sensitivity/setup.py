"""From a spec to what a sensitivity study simulates: its models, priors and outputs."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hydroabc.basin import Basin
from hydroabc.core.text import listed
from hydroabc.errors import InputError
from hydroabc.runs.cautions import cautions_about
from hydroabc.runs.experiment import Experiment, load_model, open_document
from hydroabc.runs.spec import Document, Spec
from hydroabc.runs.spec.document import Source
from hydroabc.scoring.criteria import Criteria, Criterion
from hydroabc.scoring.problem import Problem
from hydroabc.scoring.signatures import PythonSignature, Signature, SnowSignature
from hydroabc.scoring.signatures.transform import FlowTransform


@dataclass(frozen=True)
class Setup:
    """This holds the problem of a spec's model, or of each member of its ensemble.

    A problem's signatures and criteria are the outputs that get indices.
    """

    name: str
    seed: int
    # These are by the model's name, or by the member's label.
    problems: Mapping[str, Problem]
    is_ensemble: bool
    notices: tuple[str, ...]
    cautions: tuple[str, ...]

    @classmethod
    def prepare(
        cls, source: Source, overrides: Iterable[str] = (), seed: str | None = None
    ) -> Self:
        """Read a spec and its data, which need not have observed flows."""
        document = open_document(source, overrides, seed)
        try:
            setup = cls._gauged(Experiment.from_document(document))
        except InputError:
            record_alone = _load_if_ungauged(document)
            if record_alone is None:
                raise
            with document.locating():
                setup = cls._ungauged(*record_alone, document.cautions)
        for label, problem in setup.problems.items():
            _refuse_dependent_priors(label, problem)
        return setup

    @classmethod
    def _gauged(cls, experiment: Experiment) -> Self:
        spec = experiment.spec
        members: Mapping[str, Experiment] = experiment.members or {spec.model.name: experiment}
        notices = list(experiment.notices())
        if spec.residual_model and spec.residual_key == "error_model":
            notices.append("the simulations are without the noise of 'error_model'")
        return cls(
            name=spec.name,
            seed=spec.seed,
            problems={label: _scored_problem(member) for label, member in members.items()},
            is_ensemble=bool(experiment.members),
            notices=tuple(notices),
            cautions=tuple(experiment.cautions()),
        )

    @classmethod
    def _ungauged(cls, spec: Spec, basin: Basin, file_cautions: Iterable[str]) -> Self:
        signatures = [each for each in spec.signatures if not _may_need_observations(each)]
        if not signatures:
            message = "there are no observed flows, and these all need them; add, say, mean and q90"
            raise InputError(message, "signatures")
        left_out = [each.key for each in spec.signatures if _may_need_observations(each)]
        caution = f"no flows are observed, so {listed([*left_out, 'the scores'])} are left out"

        # Signatures are taken at the observed steps. This stand-in makes that every step.
        basin = replace(basin, record=basin.record.assign(discharge=1.0))
        spec = spec.model_copy(update={"distance": None})
        members = spec.member_specs or {spec.model.name: spec}
        return cls(
            name=spec.name,
            seed=spec.seed,
            problems={
                label: Problem(basin, member.model, signatures, None, None, "", lambda _: ())
                for label, member in members.items()
            },
            is_ensemble=bool(spec.member_specs),
            notices=(),
            cautions=(caution, *cautions_about(spec, basin, file_cautions)),
        )


def _load_if_ungauged(document: Document) -> tuple[Spec, Basin] | None:
    """Return the spec and its basin, if they are sound but for having no observed flow at all."""
    try:
        with document.locating():
            spec = Spec.model_validate(document.data)
            basin, model = load_model(spec, observed=False)
    except InputError:
        return None
    if basin.record["discharge"].count():
        return None
    return spec.model_copy(update={"model": model}), basin


def _may_need_observations(signature: Signature) -> bool:
    is_error_or_efficiency = signature.fair_error is not None
    return is_error_or_efficiency or isinstance(signature, SnowSignature | PythonSignature)


def _scored_problem(experiment: Experiment) -> Problem:
    """Pose the experiment's problem again, without noise and with the usual efficiencies."""
    spec = experiment.spec
    likelihood = spec.residual_model if spec.residual_key == "likelihood" else None

    def choose(offered: Criteria) -> list[Criterion]:
        taken = offered.signatures.names
        # The user may have given a signature a label such as "distance".
        own = [
            replace(each, name=f"{each.name} (score)") if each.name in taken else each
            for each in spec.sampler.criteria(offered)
        ]
        usual = _efficiencies(offered, is_river=spec.model.holds_water)
        return [*(each for each in usual if each.name not in taken), *own]

    basin = experiment.problem.basin
    return Problem(
        basin, spec.model, spec.signatures, spec.used_distance, likelihood, "likelihood", choose
    )


def _efficiencies(offered: Criteria, is_river: bool) -> Iterator[Criterion]:
    """Yield NSE, KGE and, for a river, the NSE of logarithms. Constant observations have none."""
    if not np.ptp(offered.signatures.observations.discharge):
        return
    for name in ("nse", "kge"):
        yield replace(offered.informal(name, FlowTransform()), name=name)
    if is_river:
        yield replace(offered.informal("nse", FlowTransform(transform="log")), name="nse_log")


def _refuse_dependent_priors(label: str, problem: Problem) -> None:
    """Refuse priors that a constraint ties together. One that they always keep does no harm."""
    rules = problem.prior.ties
    if not rules and problem.possible_share_of_draws() < 1:
        rules = [constraint.rule for constraint in problem.simulator.model.constraints]
        if problem.residuals and len(problem.residuals.model.lags) > 1:
            rules.append("the AR coefficients must be stationary")
    if rules:
        raise InputError(
            f"Sobol indices need independent priors, but a constraint makes those of {label} "
            f"dependent ({'; '.join(rules)}). Fix or narrow those parameters until it always "
            "holds, or leave it out"
        )
