"""`hydroabc compare`: several runs side by side."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hydroabc.basin.periods import SCORED
from hydroabc.core.text import listed
from hydroabc.errors import InputError
from hydroabc.output import Run, open_run


def labelled_runs(paths: Sequence[Path]) -> dict[str, Run]:
    """By their folders' names, or by their paths where those are not enough."""
    runs = list({run.path.resolve(): run for run in map(open_run, paths)}.items())
    if len(runs) < 2:
        raise InputError("a comparison needs at least two different runs")
    for _, run in runs:
        run.require_results()
    names = Counter(path.name for path, _ in runs)
    return {path.name if names[path.name] == 1 else str(run.path): run for path, run in runs}


def cautions(runs: Mapping[str, Run]) -> Iterator[str]:
    if unfinished := [label for label, run in runs.items() if run.status != "finished"]:
        yield f"{listed(unfinished)} did not finish"
    for period in SCORED:
        flows = [
            run.record.loc[run.record["period"] == period, "discharge"] for run in runs.values()
        ]
        flows = [each for each in flows if len(each)]
        if not all(
            each.index.equals(flows[0].index) and np.allclose(each, flows[0], equal_nan=True)
            for each in flows
        ):
            yield f"the runs' {period} data differ, so those scores are not like for like"
    if len({run.summary["level"] for run in runs.values()}) > 1:
        yield "the runs' bands have different levels"


def overview(runs: Mapping[str, Run]) -> pd.DataFrame:
    """A row for each run."""
    return pd.DataFrame([{"run": label, **run.overview} for label, run in runs.items()])
