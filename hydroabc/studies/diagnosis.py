"""`hydroabc diagnose`: where a model cannot do what the river does (Vrugt and Sadegh 2013)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.core.execution import Workers
from hydroabc.core.observer import Observer
from hydroabc.core.options import to_number
from hydroabc.core.text import figure, listed
from hydroabc.errors import InputError, RunError, spelled_as, unknown
from hydroabc.runs.diagnostics.marginals import kolmogorov_smirnov
from hydroabc.runs.experiment import Experiment
from hydroabc.scoring.problem import Problem
from hydroabc.scoring.signatures import Signature, SignatureSet
from hydroabc.studies.signature_search import Group, Search

# Replaces the entries of a spec that a diagnosis does not use, so that they cannot hinder it.
WITHOUT_METHOD = ("sampler=glue", "distance=", "error_model=", "likelihood=", "prediction=")
FEWEST_EVALUATIONS, _MOST_SIGNATURES = 5000, 14
_USUAL_SHARE, _USUAL_AT_ZERO = 0.05, 0.01
# A signature constrains a parameter if the closest 5% of the survey differ this much from the
# prior.
_CLOSEST, _LEAST_SHIFT = 0.05, 0.15


def _tolerances(signatures: SignatureSet, given: Sequence[str]) -> Floats:
    """From `10%` for all that are not errors or efficiencies, `name=10%` or `name=0.02`."""
    names, size = signatures.names, np.abs(signatures.observed)
    fair = np.array([each.fair_error or np.nan for each in signatures.signatures])
    tolerances = np.where(np.isnan(fair), np.where(size, _USUAL_SHARE * size, _USUAL_AT_ZERO), fair)
    for entry in sorted(given, key=lambda entry: "=" in entry):
        name, _, text = (part.strip() for part in entry.rpartition("="))
        if name and (name := spelled_as(name, names)) not in names:
            raise InputError(f"--tolerance: {unknown('signature', name, names)}")
        if not name and not text.endswith("%"):
            raise InputError(f"--tolerance {entry}: give a share such as 5%, or name=value")
        chosen = np.array(names) == name if name else np.isnan(fair) & (size > 0)
        value = to_number(text.removesuffix("%")) * (size / 100 if text.endswith("%") else 1)
        tolerances = np.where(chosen, value, tolerances)
    for name, observed, tolerance in zip(names, signatures.observed, tolerances, strict=True):
        if not np.isfinite(observed):
            raise InputError(f"{name} is undefined for the observed flows; leave it out")
        if not tolerance > 0:
            raise InputError(f"the tolerance of {name} must be above 0; give it as {name}=value")
    return tolerances


@dataclass(frozen=True)
class Diagnosis:
    name: str
    problem: Problem
    signatures: Sequence[Signature]
    observed: Floats
    tolerances: Floats
    search: Search

    @property
    def names(self) -> list[str]:
        return [each.key for each in self.signatures]

    def outcome(self, group: Group) -> str:
        if self.search.is_met(group):
            return "met"
        is_settled = group in self.search.searched or any(
            set(each) <= set(group) for each in self.search.conflicts()
        )
        return "not found within the budget" if is_settled else "not searched in full"

    def _entry(self, group: Group) -> dict[str, Any]:
        point, misses = self.search.best(group)
        prior, simulated = self.problem.prior, self.observed + misses * self.tolerances
        values = prior.to_values(prior.quantile(point))
        return {
            "signatures": [self.names[i] for i in group],
            "processes": list(dict.fromkeys(self.signatures[i].process for i in group)),
            "outcome": self.outcome(group),
            "worst_miss": self.search.worst_miss(group),
            "best": {self.names[i]: float(simulated[i]) for i in group},
            "parameters": dict(zip(prior.names, values.tolist(), strict=True)),
        }

    @property
    def groups(self) -> list[Group]:
        """Each alone, each pair, the conflicts, and all together."""
        search = self.search
        small = [group for size in (1, 2) for group in combinations(search.everything, size)]
        return list(
            dict.fromkeys([*small, *search.conflicts(), *search.undecided(), search.everything])
        )

    @cached_property
    def constraints(self) -> pd.DataFrame:
        """By signature and parameter: the K-S distance of the closest draws from the prior."""
        survey, count = self.search.survey, round(_CLOSEST * len(self.search.survey))
        closest = np.argsort(np.abs(self.search.survey_misses), axis=0, kind="stable")[:count]
        shifts = [kolmogorov_smirnov(survey[rows], np.full(count, 1 / count)) for rows in closest.T]
        return pd.DataFrame(shifts, self.names, self.problem.prior.names)

    @property
    def least_shift(self) -> float:
        """In a small survey, what chance exceeds 1 time in 1,000."""
        return max(_LEAST_SHIFT, 1.95 / math.sqrt(_CLOSEST * len(self.search.survey)))

    def constrained(self) -> dict[str, list[str]]:
        return {
            name: list(row[row > self.least_shift].sort_values(ascending=False).index)
            for name, row in self.constraints.iterrows()
        }

    def sentences(self) -> Iterator[str]:
        search, conflicts = self.search, self.search.conflicts()
        if search.is_met(search.everything):
            yield "No conflict: one parameter set meets all the signatures at once."
        yield from map(self._conflict_sentence, conflicts)
        if set(conflicts) - search.stalled:
            yield "Some of these searches were still improving when they ended; raise --budget."
        if undecided := search.undecided():
            yield (
                f"The budget ran out before {len(undecided)} more sets were searched; raise "
                "--budget."
            )
        if conflicts and not undecided:
            yield from self._suspects(conflicts)
        for signature, parameters in zip(self.signatures, self.constrained().values(), strict=True):
            constrains = listed(parameters) or "no parameter on its own"
            yield f"{signature.key} ({signature.process}) constrains {constrains}."

    def _conflict_sentence(self, group: Group) -> str:
        entry = self._entry(group)
        names, processes = listed(entry["signatures"]), listed(entry["processes"])
        trade = listed(
            [
                f"{name} {figure(value)} (observed {figure(self.observed[i])} ± "
                f"{self.tolerances[i]:.2g})"
                for i, (name, value) in zip(group, entry["best"].items(), strict=True)
            ]
        )
        if len(group) == 1:
            return (
                f"The model misses the {processes}: a parameter set that meets {names}, even "
                f"alone, was not found within the budget. The closest gives {trade}."
            )
        lead = f"within the {processes}" if len(entry["processes"]) == 1 else f"between {processes}"
        return (
            f"There is a conflict {lead}: a parameter set that meets {names} at once was not found "
            f"within the budget, though any fewer can be met. The best trade-off gives {trade}."
        )

    def _suspects(self, conflicts: Sequence[Group]) -> Iterator[str]:
        involved = [{self.signatures[i].process for i in group} for group in conflicts]
        if len(conflicts) > 1 and (common := sorted(set.intersection(*involved))):
            yield f"Every one of these involves the {listed(common)}, so look there first."

    def as_json(self) -> dict[str, Any]:
        search, constrained = self.search, self.constrained()
        return {
            "name": self.name,
            "evaluations": search.spent,
            "budget": search.budget,
            "all_met": search.is_met(search.everything),
            "signatures": {
                each.key: {
                    "process": each.process,
                    "observed": float(self.observed[i]),
                    "tolerance": float(self.tolerances[i]),
                    "constrains": constrained[each.key],
                }
                for i, each in enumerate(self.signatures)
            },
            "conflicts": [self._entry(group) for group in search.conflicts()],
            "sets": [self._entry(group) for group in self.groups],
            "sentences": list(self.sentences()),
        }


def diagnose(
    experiment: Experiment, given: Sequence[str], budget: int, workers: Workers, observer: Observer
) -> Diagnosis:
    """Of the model alone, without any noise, over the calibration period."""
    spec = experiment.spec
    if not 1 <= len(spec.signatures) <= _MOST_SIGNATURES:
        raise InputError(
            f"a diagnosis takes 1 to {_MOST_SIGNATURES} signatures, not {len(spec.signatures)}"
        )
    if budget < FEWEST_EVALUATIONS:
        raise InputError(f"--budget must be at least {FEWEST_EVALUATIONS:,}")
    problem = Problem(
        experiment.problem.basin, spec.model, spec.signatures, None, None, "", lambda _: ()
    )
    measured = problem.signatures["calibration"]
    tolerances = _tolerances(measured, given)

    def misses(shares: Floats) -> Floats:
        simulated = problem.signature_values(problem.prior.quantile(shares), workers)
        return (simulated - measured.observed) / tolerances

    def report(fraction: float, evaluations: int) -> None:
        observer.advance("searching", fraction, evaluations)

    search = Search(misses, len(problem.prior), budget, spec.seed, report)
    if search.has_only_failures:
        causes = "".join(f". {cause}" for cause in problem.causes_of_failure())
        raise RunError(f"no draw from the prior gave all the signatures{causes}")
    search.explore()
    return Diagnosis(spec.name, problem, spec.signatures, measured.observed, tolerances, search)
