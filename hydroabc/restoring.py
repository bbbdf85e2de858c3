"""A finished run's experiment, put together again from its folder alone."""

import json

import numpy as np
import pandas as pd
from pydantic import ValidationError

from hydroabc.arrays import Floats
from hydroabc.basin import Basin, Forcing
from hydroabc.basin.gaps import runs
from hydroabc.errors import InputError
from hydroabc.options import first_mistake
from hydroabc.preparation import Experiment
from hydroabc.problem import Problem
from hydroabc.spec import Spec
from hydroabc.store import Run


def experiment_of(run: Run) -> Experiment:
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
