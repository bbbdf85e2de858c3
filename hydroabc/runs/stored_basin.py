"""Reading a basin back from the record that run.h5 keeps. `results/layout.py` writes it."""

import json

import numpy as np
import pandas as pd

from hydroabc.basin import Basin, Forcing
from hydroabc.basin.basin import extents
from hydroabc.basin.gaps import runs
from hydroabc.basin.periods import SCORED
from hydroabc.output import Group, Run
from hydroabc.runs.spec import Spec


def stored_basin(run: Run, spec: Spec) -> Basin:
    """Return the basin that a run was made with, without reading any of its data files."""
    is_scored_coarser = "model_step" in run.summary
    group = "model_step" if is_scored_coarser else "constant_data"
    periods = run.model_record["period"]
    spans = {name: runs(periods == name) for name in ("warmup", *SCORED) if (periods == name).any()}
    standard, by_header = _columns(run.model_record, run.group(group))

    events = []
    if "event" in standard:
        events = [runs(standard["event"] == number)[0] for number in np.unique(standard["event"])]

    # Where a header is also a standard name, the model gets the column, and the record keeps the
    # standard series: one gauge's precipitation, say, and the basin's mean.
    model = spec.model
    model_input = standard.assign(**by_header)
    forcing = Forcing.from_frame(model_input, model.forcing, model.temperatures, events)

    checksums = json.loads(run.attributes["data_checksums"])
    credit = run.attributes["data_credit"]
    record = _record(standard, by_header)
    basin = Basin(spec.name, credit, checksums, record, extents(spans), forcing, split=spans)
    if is_scored_coarser:
        return basin.scored_on(_record(*_columns(run.record, run.group("constant_data"))))
    return basin


def _columns(table: pd.DataFrame, group: Group) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a stored record's standard series, and those that the model asked for by header."""
    # The latter are stored under safe names.
    headers = {
        name: variable.attributes["header"]
        for name, variable in group.items()
        if "header" in variable.attributes
    }
    return table.drop(columns=["period", *headers]), table[list(headers)].rename(columns=headers)


def _record(standard: pd.DataFrame, by_header: pd.DataFrame) -> pd.DataFrame:
    return standard.assign(**by_header.drop(columns=standard.columns, errors="ignore"))
