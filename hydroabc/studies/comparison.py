"""Several runs side by side: their cost, scores, posteriors, bands and model probabilities."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydroabc.basin.periods import SCORED
from hydroabc.core.execution import Workers
from hydroabc.core.text import listed
from hydroabc.errors import InputError
from hydroabc.output import Run, open_run
from hydroabc.output.folder import write_json
from hydroabc.output.spreadsheet import write_csv
from hydroabc.studies.destination import Destination, check_destination, create_folder
from hydroabc.studies.evidence import model_probabilities

RunOrPath = Run | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Several runs side by side."""

    # The runs, by their labels.
    runs: Mapping[str, Run]
    # By run: ABC's `evidence` or a likelihood's `log_evidence`, its `standard_error`, and the
    # model's `probability`. It is None if the runs' evidence cannot be compared.
    probabilities: pd.DataFrame | None
    # What the probabilities hold for, or why there are none.
    remark: str
    # The reasons why the runs' scores may not be like for like.
    warnings: list[str]

    def __repr__(self) -> str:
        return f"<hydroabc.Comparison of {listed(list(self.runs))}>"

    @cached_property
    def table(self) -> pd.DataFrame:
        """By run: its status, cost, convergence and scores."""
        rows = [run.overview for run in self.runs.values()]
        return pd.DataFrame(rows, pd.Index(list(self.runs), name="run"))

    def as_json(self) -> dict[str, Any]:
        """Return the content of comparison.json."""
        probabilities = self.probabilities
        return {
            "runs": {label: run.overview for label, run in self.runs.items()},
            "remark": self.remark,
            "model_probabilities": (
                None if probabilities is None else probabilities.to_dict("index")
            ),
        }

    def write(self, out: Destination = None) -> Path:
        """Write comparison.json, the tables as CSV and two figures, and return their folder.

        out: a new or empty folder; by default a new one under runs/.
        """
        folder = create_folder(out, "comparison")
        write_json(folder / "comparison.json", self.as_json())
        write_csv(self.table.reset_index(), folder / "comparison.csv")
        if self.probabilities is not None:
            write_csv(self.probabilities.reset_index(), folder / "probabilities.csv")
        self._draw(folder)
        return folder

    def _draw(self, folder: Path) -> None:
        from hydroabc.output.report.inquiries import overlaid_bands
        from hydroabc.output.report.layout import save
        from hydroabc.output.report.overlays import overlaid_marginals
        from hydroabc.output.report.theme import shortened, styled, with_unit

        # Two models may use one name for different things, so the unit becomes part of the name.
        samples = {}
        units: dict[str, str] = {}
        for label, run in self.runs.items():
            names = {name: with_unit(name, unit) for name, unit in run.summary["units"].items()}
            sample = run.weighted_sample.rename(columns=names)
            samples[shortened(label)] = sample
            units |= dict.fromkeys(sample.columns.drop("weight"), "1")
        with styled():
            save(overlaid_marginals("Posterior marginals", samples, units), folder / "marginals")
            save(overlaid_bands(self.runs), folder / "bands")


def compare(
    runs: Iterable[RunOrPath] | Mapping[str, RunOrPath],
    out: Destination = None,
    workers: int | None = None,
    *,
    run_code: bool = False,
) -> Comparison:
    """Set runs side by side, with model probabilities where the runs allow them.

    runs: two or more run folders or `Run`s. A mapping gives their labels, which are otherwise the
        folders' names.
    out: a new or empty folder for the command's files. By default nothing is written.
    workers: the number of threads; by default one for each core.
    run_code: whether the specs' own code may be run, if the probabilities need new simulations.
    """
    labelled = _labelled(runs)
    check_destination(out)
    with Workers(workers) as threads:
        probabilities, remark = model_probabilities(labelled, run_code, threads)
    comparison = Comparison(labelled, probabilities, remark, list(_warnings(labelled)))
    if out is not None:
        comparison.write(out)
    return comparison


def _opened(run: RunOrPath) -> Run:
    opened = run if isinstance(run, Run) else open_run(run)
    return opened.require_results()


def _labelled(runs: Iterable[RunOrPath] | Mapping[str, RunOrPath]) -> dict[str, Run]:
    if isinstance(runs, Run | str | os.PathLike):
        raise InputError("a comparison needs a list of at least two different runs")
    if isinstance(runs, Mapping):
        labelled = {str(label): _opened(run) for label, run in runs.items()}
    else:
        labelled = _labelled_by_folder(map(_opened, runs))
    if len({run.path.resolve() for run in labelled.values()}) < 2:
        raise InputError("a comparison needs at least two different runs")
    return labelled


def _labelled_by_folder(runs: Iterable[Run]) -> dict[str, Run]:
    """Label each distinct run by its folder's name, or by its path if another has that name."""
    distinct = {run.path.resolve(): run for run in runs}
    uses = Counter(path.name for path in distinct)
    labelled = {}
    for path, run in distinct.items():
        label = path.name if uses[path.name] == 1 else str(run.path)
        labelled[label] = run
    return labelled


def _warnings(runs: Mapping[str, Run]) -> Iterator[str]:
    unfinished = [label for label, run in runs.items() if run.status != "finished"]
    if unfinished:
        yield f"{listed(unfinished)} did not finish"
    for period in SCORED:
        if not _have_the_same_flows(runs.values(), period):
            yield f"the runs' {period} data differ, so those scores are not like for like"
    if len({run.summary["level"] for run in runs.values()}) > 1:
        yield "the runs' bands have different levels"


def _have_the_same_flows(runs: Iterable[Run], period: str) -> bool:
    """Compare the observed flows of those runs that have the period."""
    observed = [run.record.loc[run.record["period"] == period, "discharge"] for run in runs]
    flows = [each for each in observed if len(each)]
    return all(
        each.index.equals(flows[0].index) and np.allclose(each, flows[0], equal_nan=True)
        for each in flows
    )
