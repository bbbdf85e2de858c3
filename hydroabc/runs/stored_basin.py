"""Reading a basin back from the record that run.h5 keeps. `results/layout.py` writes it."""

import json

import numpy as np

from hydroabc.basin import Basin, Forcing
from hydroabc.basin.basin import extents
from hydroabc.basin.gaps import runs
from hydroabc.output import Run
from hydroabc.runs.spec import Spec


def stored_basin(run: Run, spec: Spec) -> Basin:
    """Return the basin that a run was made with, without reading any of its data files."""
    periods = run.record["period"]
    spans = {name: runs(periods == name) for name in run.summary["periods"]}

    # Columns that the model asked for by header are stored under safe names.
    headers = {
        name: variable.attributes["header"]
        for name, variable in run.group("constant_data").items()
        if "header" in variable.attributes
    }
    by_header = run.record[list(headers)].rename(columns=headers)
    standard = run.record.drop(columns=["period", *headers])

    events = []
    if "event" in standard:
        events = [runs(standard["event"] == number)[0] for number in np.unique(standard["event"])]

    # Where a header is also a standard name, the model gets the column, and the record keeps the
    # standard series: one gauge's precipitation, say, and the basin's mean.
    model = spec.model
    model_input = standard.assign(**by_header)
    forcing = Forcing.from_frame(model_input, model.forcing, model.temperatures, events)
    record = standard.assign(**by_header.drop(columns=standard.columns, errors="ignore"))

    checksums = json.loads(run.attributes["data_checksums"])
    credit = run.attributes["data_credit"]
    return Basin(spec.name, credit, checksums, record, extents(spans), forcing, split=spans)
