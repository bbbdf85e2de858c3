"""What a diagnosis found: as tables, in sentences, and as files."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.core.priors import JointPrior
from hydroabc.core.text import figure, listed
from hydroabc.output.folder import write_json
from hydroabc.output.spreadsheet import write_csv
from hydroabc.runs.diagnostics.marginals import kolmogorov_smirnov
from hydroabc.scoring.signatures import SignatureSet
from hydroabc.studies.destination import Destination, create_folder
from hydroabc.studies.diagnosis.search import Group, SignatureSearch

# A signature constrains a parameter if the closest 5% of the Latin hypercube have a
# Kolmogorov-Smirnov (K-S) distance above 0.15 from the prior.
_CLOSEST_SHARE = 0.05
_LEAST_KS_DISTANCE = 0.15
# By chance, n draws exceed a K-S distance of this over sqrt(n) 1 time in 1,000.
_KS_CRITICAL_VALUE = 1.95


class Diagnosis:
    """Which sets of signatures a model can meet at once, and which parameters they constrain.

    A miss is the gap between a simulated and an observed signature, in tolerances. A set is met
    if some parameter set has a worst miss of at most 1.
    """

    def __init__(
        self,
        name: str,
        prior: JointPrior,
        signatures: SignatureSet,
        tolerances: Floats,
        search: SignatureSearch,
        warnings: list[str],
    ) -> None:
        self.name = name
        self.warnings = warnings
        self.evaluations = search.spent
        self.all_met = search.is_met(search.everything)
        self._prior = prior
        self._names = list(signatures.names)
        self._processes = [each.process for each in signatures.signatures]
        self._observed = signatures.observed
        self._tolerances = tolerances
        self._search = search
        self._conflicts = search.conflicts()
        self._undecided = search.undecided()

    def __repr__(self) -> str:
        return f"<hydroabc.Diagnosis {self.name!r}: {len(self._conflicts)} conflicts>"

    @cached_property
    def signatures(self) -> pd.DataFrame:
        """By signature: its `process`, `observed` value, `tolerance`, and `outcome` on its own."""
        columns = {
            "process": self._processes,
            "observed": self._observed,
            "tolerance": self._tolerances,
            "outcome": [self._outcome((i,)) for i in self._search.everything],
        }
        return pd.DataFrame(columns, pd.Index(self._names, name="signature"))

    @cached_property
    def sets(self) -> pd.DataFrame:
        """The `processes`, `outcome` and `worst_miss` of sets of signatures.

        It has each signature alone, each pair, the conflicts, the sets that the budget did not
        reach, and all together. The index is a set's signatures, joined by commas.
        """
        return self._table_of(self._groups)

    @cached_property
    def conflicts(self) -> pd.DataFrame:
        """The rows of `sets` for the smallest sets that were searched for and not found."""
        return self._table_of(self._conflicts)

    @cached_property
    def undecided(self) -> pd.DataFrame:
        """The rows of `sets` for the smallest sets that the budget did not reach."""
        return self._table_of(self._undecided)

    @cached_property
    def best_parameters(self) -> pd.DataFrame:
        """For each row of `sets`, the parameter values that come closest to meeting it."""
        rows = [self._record(group)["parameters"] for group in self._groups]
        return pd.DataFrame(rows, self.sets.index)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The worst miss of each pair of signatures, with each alone on the diagonal."""
        everything = self._search.everything
        misses = [[self._search.worst_miss((i, j)) for i in everything] for j in everything]
        return pd.DataFrame(misses, self._names, self._names)

    @cached_property
    def constraints(self) -> pd.DataFrame:
        """By signature and parameter: the K-S distance of the closest draws from the prior."""
        draws = self._prior.after_truncation(self._search.hypercube)
        count = round(_CLOSEST_SHARE * len(draws))
        weights = np.full(count, 1 / count)
        closest = np.argsort(np.abs(self._search.hypercube_misses), axis=0, kind="stable")[:count]
        distances = [kolmogorov_smirnov(draws[rows], weights) for rows in closest.T]
        return pd.DataFrame(distances, self.signatures.index, self._prior.names)

    @property
    def least_ks_distance(self) -> float:
        """The K-S distance above which a signature counts as constraining a parameter."""
        by_chance = _KS_CRITICAL_VALUE / math.sqrt(_CLOSEST_SHARE * len(self._search.hypercube))
        return max(_LEAST_KS_DISTANCE, by_chance)

    @cached_property
    def sentences(self) -> list[str]:
        """The conclusions, as the command prints them."""
        sentences = []
        if self.all_met:
            sentences.append("No conflict: one parameter set meets all the signatures at once.")
        sentences += [self._conflict_sentence(group) for group in self._conflicts]
        if set(self._conflicts) - self._search.stalled:
            sentences.append(
                "Some of these searches were still improving when they ended; raise --budget."
            )
        if self._undecided:
            sentences.append(
                f"The budget ran out before {len(self._undecided)} more sets were searched; raise "
                "--budget."
            )
        elif common := self._processes_in_every_conflict():
            sentences.append(
                f"Every one of these involves the {listed(common)}, so look there first."
            )
        for name, process in zip(self._names, self._processes, strict=True):
            parameters = listed(self._constrained_by(name)) or "no parameter on its own"
            sentences.append(f"{name} ({process}) constrains {parameters}.")
        return sentences

    def as_json(self) -> dict[str, Any]:
        """Return the content of diagnosis.json."""
        return {
            "name": self.name,
            "evaluations": self.evaluations,
            "budget": self._search.budget,
            "all_met": self.all_met,
            "signatures": {
                name: {
                    "process": self._processes[i],
                    "observed": float(self._observed[i]),
                    "tolerance": float(self._tolerances[i]),
                    "constrains": self._constrained_by(name),
                }
                for i, name in enumerate(self._names)
            },
            "conflicts": [self._record(group) for group in self._conflicts],
            "sets": [self._record(group) for group in self._groups],
            "sentences": self.sentences,
        }

    def write(self, out: Destination = None) -> Path:
        """Write diagnosis.json, sets.csv, constraints.csv and diagnosis.png; return the folder.

        out: a new or empty folder; by default a new one under runs/.
        """
        from hydroabc.output.report.inquiries import diagnosis_figure
        from hydroabc.output.report.layout import save
        from hydroabc.output.report.theme import styled

        folder = create_folder(out, f"{self.name}_diagnosis")
        write_json(folder / "diagnosis.json", self.as_json())
        write_csv(self.sets.reset_index(), folder / "sets.csv")
        write_csv(self.constraints.reset_index(), folder / "constraints.csv")
        with styled():
            drawn = diagnosis_figure(
                self.name, self.pairs, self.constraints, self.least_ks_distance
            )
            save(drawn, folder / "diagnosis")
        return folder

    @cached_property
    def _groups(self) -> list[Group]:
        everything = self._search.everything
        small = [*combinations(everything, 1), *combinations(everything, 2)]
        return list(dict.fromkeys([*small, *self._conflicts, *self._undecided, everything]))

    def _outcome(self, group: Group) -> str:
        if self._search.is_met(group):
            return "met"
        holds_a_conflict = any(set(conflict) <= set(group) for conflict in self._conflicts)
        if holds_a_conflict or group in self._search.searched:
            return "not found within the budget"
        return "not searched in full"

    def _record(self, group: Group) -> dict[str, Any]:
        """Describe a set of signatures, and the best trade-off that was found for it."""
        point, misses = self._search.best(group)
        simulated = self._observed + misses * self._tolerances
        values = self._prior.to_values(self._prior.quantile(point))
        return {
            "signatures": [self._names[i] for i in group],
            "processes": list(dict.fromkeys(self._processes[i] for i in group)),
            "outcome": self._outcome(group),
            "worst_miss": self._search.worst_miss(group),
            "best": {self._names[i]: float(simulated[i]) for i in group},
            "parameters": dict(zip(self._prior.names, values.tolist(), strict=True)),
        }

    def _table_of(self, groups: Iterable[Group]) -> pd.DataFrame:
        records = [self._record(group) for group in groups]
        table = pd.DataFrame(records, columns=["signatures", "processes", "outcome", "worst_miss"])
        for column in ("signatures", "processes"):
            table[column] = table[column].map(", ".join)
        return table.set_index("signatures")

    def _constrained_by(self, signature: str) -> list[str]:
        """Name the parameters that a signature constrains, the most strongly constrained first."""
        distances = self.constraints.loc[signature]
        constrained = distances[distances > self.least_ks_distance]
        return list(constrained.sort_values(ascending=False).index)

    def _processes_in_every_conflict(self) -> Sequence[str]:
        if len(self._conflicts) < 2:
            return []
        involved = [{self._processes[i] for i in group} for group in self._conflicts]
        return sorted(set.intersection(*involved))

    def _conflict_sentence(self, group: Group) -> str:
        record = self._record(group)
        names = listed(record["signatures"])
        processes = listed(record["processes"])
        values = [
            f"{name} {figure(value)} (observed {figure(self._observed[i])} ± "
            f"{self._tolerances[i]:.2g})"
            for i, (name, value) in zip(group, record["best"].items(), strict=True)
        ]
        if len(group) == 1:
            return (
                f"The model misses the {processes}: a parameter set that meets {names}, even "
                f"alone, was not found within the budget. The closest gives {listed(values)}."
            )
        where = "within the" if len(record["processes"]) == 1 else "between"
        return (
            f"There is a conflict {where} {processes}: a parameter set that meets {names} at once "
            "was not found within the budget, though any fewer can be met. The best trade-off "
            f"gives {listed(values)}."
        )
