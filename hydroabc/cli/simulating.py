"""`hydroabc simulate`: a spec and given parameters to a CSV table of flows."""

import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hydroabc.core.observer import Observer
from hydroabc.core.priors import Prior
from hydroabc.errors import InputError, RunError
from hydroabc.models.forward import simulate_members
from hydroabc.models.simulator import Simulator
from hydroabc.output.folder import replacing
from hydroabc.runs.experiment import load_model, open_document
from hydroabc.runs.spec import Spec


def write_flows(
    source: Path,
    overrides: Sequence[str],
    table: Path | None,
    out: Path | None,
    workers: int | None,
    observer: Observer,
) -> None:
    if out and (out.exists() or not out.parent.is_dir()):
        fault = "already exists, and is never overwritten" if out.exists() else "is not in a folder"
        raise InputError(f"{out} {fault}")
    document = open_document(source, overrides)
    with document.locating():
        spec = Spec.model_validate(document.data)
        basin, model = load_model(spec, observed=False)
        simulator = Simulator(model, basin.forcing)
    for caution in (*document.cautions, *basin.cautions):
        observer.warn(caution)
    free = [name for name, setting in model.parameters.items() if isinstance(setting, Prior)]
    if table is None and free:
        raise InputError(
            f"no value for {', '.join(free)}; give them as --parameter {free[0]}=…, in the spec, "
            "or as columns of --parameters FILE"
        )
    members = pd.DataFrame(index=[1]) if table is None else _read_members(table)
    for name in members.columns.intersection(_set_parameters(overrides)):
        raise InputError(f"{name} is given both on the command line and in {table}")
    residual = spec.residual_model.settings if spec.residual_model else ()
    members = members.drop(columns=list(residual), errors="ignore")
    flows, failure = simulate_members(simulator, members, workers)
    if failure and pd.isna(flows).any(axis=1).all():
        raise RunError(failure)
    if failure:
        observer.warn(failure)
    names = ["simulated"] if table is None else [f"member_{i}" for i in members.index]
    result = pd.DataFrame(flows.T, basin.record.index.rename("date"), names)
    if basin.record["discharge"].count():
        result.insert(0, "observed", basin.record["discharge"].to_numpy())
    result = basin.record.filter(["event", "baseflow"]).rename_axis("date").join(result)
    if out is None:
        result.to_csv(sys.stdout, lineterminator="\n")  # On Windows the stream adds the rest.
        return
    with replacing(out) as draft:
        result.to_csv(draft)


def _set_parameters(overrides: Sequence[str]) -> list[str]:
    return [each.partition("=")[0].removeprefix("model.parameters.").strip() for each in overrides]


def _read_members(path: Path) -> pd.DataFrame:
    """Numbered from 1. The labels of a saved `run.posterior` are left out."""
    try:
        cells = pd.read_csv(path, header=None, dtype=str, skipinitialspace=True)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot read {path}: {getattr(error, 'strerror', None) or error}"
        ) from None
    if len(cells) < 2:
        raise InputError(f"{path} needs a header of parameter names, and a row for each member")
    members = cells.iloc[1:].set_axis(cells.iloc[0].fillna("").str.strip().tolist(), axis=1)
    return members.drop(columns=["", "chain", "draw"], errors="ignore")
