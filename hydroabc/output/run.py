"""A run folder as pandas tables. Reading never runs code or unpickles anything."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import yaml

from hydroabc.errors import InputError
from hydroabc.output.folder import RunFolder, file_name
from hydroabc.output.netcdf import Group, has_variable, read_attributes, read_group

FORMAT_VERSION = 1
# The statuses of a run that came to its own end, and so has its final results.
ENDED = ("finished", "stopped_short")
# summary.json of a run with results has all the keys of the next three groups.
_OVERVIEW = (
    "status",
    "model",
    "sampler",
    "seed",
    "evaluations",
    "seconds",
    "tolerance",
    "acceptance_rate",
)
_SET_UP = ("name", "level", "one_step", "residual_model", "periods", "units", "signature_units")
_RESULTS = ("message", "warnings", "parameters", "scores", "signatures", "residuals")
_OVERVIEW_SCORES = ("cr", "rb", "nse", "kge", "pbias", "crps", "crpss")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn a failure to read this file into an error that names it."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path} is missing") from None
    except (OSError, KeyError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"{path} is damaged or cannot be read: {error}") from None


def refuse_newer(path: Path, version: int, newest: int = FORMAT_VERSION) -> None:
    """Raise an InputError if the file's format is newer than the `newest` that can be read."""
    if version > newest:
        raise InputError(
            f"{path} has format version {version}, and this hydroabc reads up to "
            f"{newest}; upgrade it"
        )


class Run:
    """A run's results. Each table is read from the folder when it is first used."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.folder = RunFolder(path)
        with _reading(self.folder.summary):
            self.summary: dict[str, Any] = json.loads(self.folder.summary.read_bytes())
            if not isinstance(self.summary, dict):
                raise ValueError("it holds no mapping")
            version = int(self.summary["format_version"])
            self.status: str = self.summary["status"]
        refuse_newer(path, version)

    def __repr__(self) -> str:
        return f"<hydroabc.Run {str(self.path)!r}: {self.status}>"

    def require_results(self) -> Self:
        """Return the run itself, or raise an InputError if it has no posterior to show."""
        lacking = [key for key in (*_OVERVIEW, *_SET_UP, *_RESULTS) if key not in self.summary]
        if lacking:
            raise InputError(f"{self.folder.summary} is damaged: it has no {lacking[0]!r}")
        if not self.summary["parameters"]:
            raise InputError(f"{self.path} has no posterior: {self.summary['message']}")
        return self

    @property
    def is_best_set(self) -> bool:
        """Whether the run found one best parameter set, and no posterior."""
        return not self.summary.get("gives_posterior", True)

    @property
    def has_chains(self) -> bool:
        """Whether the sample is of Markov chains, rather than of populations of particles."""
        return "steps" in self.summary

    @property
    def is_ensemble(self) -> bool:
        """Whether the run combines several models, each of which has a run of its own."""
        return "members" in self.summary

    @cached_property
    def members(self) -> dict[str, "Run"]:
        """The run of each member of an ensemble, by its label. Any other run has none."""
        labels = self.summary.get("members", ())
        return {label: open_run(self.folder.members / file_name(label)) for label in labels}

    @property
    def calibrations(self) -> list[dict[str, Any]]:
        """The summary of each model that was calibrated: the members', or else the run's own."""
        return list(self.summary["members"].values()) if self.is_ensemble else [self.summary]

    @cached_property
    def member_scores(self) -> pd.DataFrame:
        """The scores of the total band of each member of an ensemble, by (member, period)."""
        rows = {
            (label, period): bands["total"]
            for label, member in self.summary.get("members", {}).items()
            for period, bands in member["scores"].items()
        }
        index = pd.MultiIndex.from_tuples(list(rows), names=["member", "period"])
        return pd.DataFrame(list(rows.values()), index, dtype=float)

    @cached_property
    def overview(self) -> dict[str, Any]:
        """The run's cost, convergence and main scores, as one row of a table."""
        summary = self.summary
        row = {key: summary[key] for key in _OVERVIEW}
        row["largest_gelman_rubin"] = float(self.parameters["gelman_rubin"].max())
        row["smallest_ess"] = float(self.parameters["ess"].min())
        for period, kinds in summary["scores"].items():
            for kind, scores in kinds.items():
                row |= {f"{period}_{kind}_{name}": scores.get(name) for name in _OVERVIEW_SCORES}
        return row | {"warnings": " | ".join(summary["warnings"]), "message": summary["message"]}

    def group(self, name: str) -> Group:
        """Read a group of run.h5: its variables by name, each with its dimensions and unit."""
        with _reading(self.folder.data):
            return read_group(self.folder.data, name)

    def _table(self, name: str, *dimensions: str) -> pd.DataFrame:
        """Read the group's variables that have exactly these dimensions, as columns."""
        group = self.group(name)
        labels = [group[dimension].values for dimension in dimensions]
        index = pd.MultiIndex.from_product(labels, names=dimensions)
        columns = {
            label: np.ravel(variable.values)
            for label, variable in group.items()
            if variable.dimensions == dimensions and label not in dimensions
        }
        if len(dimensions) == 1:
            index = index.get_level_values(0)
        return pd.DataFrame(columns, index)

    @cached_property
    def spec(self) -> dict[str, Any]:
        """The spec with every default filled in; `hydroabc.run` accepts it."""
        with _reading(self.folder.spec):
            return dict(yaml.safe_load(self.folder.spec.read_bytes()))

    @property
    def is_outdated(self) -> bool:
        """Whether an extension was begun, or spec.yaml edited, after the results were written."""
        return self.folder.data.exists() and self.spec != self.spec_of_results

    @cached_property
    def spec_of_results(self) -> dict[str, Any]:
        """The spec that gave the results. It differs from `spec` only if the run is outdated."""
        with _reading(self.folder.data):
            return dict(yaml.safe_load(self.attributes["spec"]))

    @cached_property
    def attributes(self) -> dict[str, Any]:
        """The run's provenance: its format, package versions, seed and data checksums."""
        with _reading(self.folder.data):
            return read_attributes(self.folder.data)

    @cached_property
    def posterior(self) -> pd.DataFrame:
        """Equally weighted draws by (chain, draw), with a column for each inferred parameter."""
        return self._table("posterior", "chain", "draw")

    @cached_property
    def particles(self) -> pd.DataFrame:
        """The weighted members behind the bands, by (replicate, particle)."""
        return self._table("particles", "replicate", "particle")

    @cached_property
    def weighted_sample(self) -> pd.DataFrame:
        """The parameters of the whole sample, and a `weight` that sums to 1."""
        # The particles of a run with chains are only the part of its posterior that the bands use,
        # and each of an ensemble's has the parameters of one member only.
        use_posterior = self.has_chains or self.is_ensemble
        sample = self.posterior.assign(weight=1.0) if use_posterior else self.particles
        sample = sample[[*self.posterior.columns, "weight"]]
        return sample.assign(weight=sample["weight"] / sample["weight"].sum())

    @cached_property
    def history(self) -> pd.DataFrame:
        """The sampler's progress, by step. `gelman_rubin` is the largest over the parameters."""
        by_parameter = self._table("history", "step", "parameter")["gelman_rubin"]
        largest = by_parameter.groupby("step").max()
        return self._table("history", "step").assign(gelman_rubin=largest)

    @cached_property
    def prediction(self) -> pd.DataFrame:
        """The predictive band by time, in mm per step."""
        return self._table("prediction", "time")

    @cached_property
    def record(self) -> pd.DataFrame:
        """The forcing, the observed discharge (mm per step) and the period of each time step."""
        return self._table("constant_data", "time").join(self._table("observed_data", "time"))

    @cached_property
    def model_record(self) -> pd.DataFrame:
        """The `record` at the model's own step, which is finer if the run has a `scored_step`."""
        return self._table("model_step", "time") if "model_step" in self.summary else self.record

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The moments, interval and diagnostics of each inferred parameter, a row for each."""
        return pd.DataFrame.from_dict(self.summary["parameters"], orient="index", dtype=float)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The scores of each band, by period and kind of uncertainty: "parameter" or "total"."""
        return self._table("diagnostics", "period", "uncertainty")

    def _optional_table(self, group: str, prefix: str, *dimensions: str) -> pd.DataFrame:
        """Read a table that events and older folders lack, in which case it is empty.

        The `prefix` is taken off the names of its columns.
        """
        with _reading(self.folder.data):
            if not has_variable(self.folder.data, group, dimensions[-1]):
                return pd.DataFrame()
        table = self._table(group, *dimensions)
        return table.rename(columns=lambda name: name.removeprefix(prefix))

    @cached_property
    def monthly(self) -> pd.DataFrame:
        """The observed mean flow and the widest band's interval for it, by (period, month)."""
        return self._optional_table("regime", "monthly_", "period", "month")

    @cached_property
    def yearly(self) -> pd.DataFrame:
        """Each year's observed mean flow, the widest band's interval for it, and its scores."""
        return self._optional_table("regime", "yearly_", "year")

    @cached_property
    def duration(self) -> pd.DataFrame:
        """The observed flow duration curve and the widest band's, by (period, exceedance)."""
        return self._optional_table("regime", "duration_", "period", "exceedance")

    @cached_property
    def state_bands(self) -> pd.DataFrame:
        """The band of each store and flux by time, such as `swe_lower`, in mm or mm per step."""
        return self._optional_table("states", "", "time").astype(float)

    @cached_property
    def yearly_balance(self) -> pd.DataFrame:
        """The posterior's mean totals in mm, by the first day of each whole year."""
        return self._optional_table("states", "yearly_", "year")

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """The checks of the best member's residuals for independence and normality, by period."""
        return self._table("residuals", "period")

    @cached_property
    def sample_stats(self) -> pd.DataFrame:
        """The distance, log-likelihood or measure of each draw of the posterior."""
        return self._table("sample_stats", "chain", "draw")

    @cached_property
    def signatures(self) -> pd.DataFrame:
        """The observed value and the spread of the simulated ones, by (period, signature)."""
        rows = {
            (period, name): row
            for period, table in self.summary["signatures"].items()
            for name, row in table.items()
        }
        index = pd.MultiIndex.from_tuples(list(rows), names=["period", "signature"])
        return pd.DataFrame(list(rows.values()), index, dtype=float)


def open_run(path: str | os.PathLike[str]) -> Run:
    """Open a run folder, given its path or that of its run.h5 or summary.json."""
    folder = RunFolder.existing(Path(path))
    if not folder.summary.exists():
        raise InputError(
            f"{path} has no results: it is still running, or was cut off; see `hydroabc resume`"
        )
    return Run(folder.path)
