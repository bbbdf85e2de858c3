"""A spec's model, run with given parameters: from a table of members to a table of flows."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hydroabc.core.observer import Observer
from hydroabc.core.priors import Prior
from hydroabc.errors import InputError, RunError
from hydroabc.models import Model
from hydroabc.models.ensemble import Ensemble
from hydroabc.models.forward import simulate_members
from hydroabc.models.simulator import Simulator
from hydroabc.output.folder import replacing
from hydroabc.runs.experiment import load_model, open_document
from hydroabc.runs.spec import Spec


def simulate_spec(
    source: Path,
    overrides: Sequence[str],
    members_file: Path | None,
    workers: int | None,
    observer: Observer,
) -> pd.DataFrame:
    """Return the flows by date, in mm per step, beside any observed ones.

    The step is the model's. Coarser observations are spread evenly over it, as `observed_mean`.
    `members_file` is a CSV file with a row for each member. Without one, the spec and `overrides`
    must fix every parameter.
    """
    document = open_document(source, overrides)
    with document.locating():
        spec = Spec.model_validate(document.data)
        basin, model = load_model(spec, observed=False)
        if isinstance(model, Ensemble) and len(model.members) == 1:
            model = model.members[0]
        simulator = Simulator(model, basin.forcing)
    for caution in (*document.cautions, *basin.cautions):
        observer.warn(caution)

    if members_file is None:
        _refuse_free_parameters(model)
        members = pd.DataFrame(index=[1])
        names = ["simulated"]
    else:
        members = _read_members(members_file)
        _refuse_values_given_twice(members, members_file, overrides)
        names = [f"member_{number}" for number in members.index]
    if spec.residual_model:  # A saved posterior has its parameters too.
        members = members.drop(columns=list(spec.residual_model.settings), errors="ignore")

    flows, failure = simulate_members(simulator, members, workers)
    if failure:
        if pd.isna(flows).any(axis=1).all():
            raise RunError(failure)
        observer.warn(failure)

    record = basin.at_model_step.record.rename_axis("date")
    table = pd.DataFrame(flows.T, record.index, names)
    if record["discharge"].count():
        table.insert(0, "observed", record["discharge"].to_numpy())
    elif basin.scored_steps and basin.record["discharge"].count():
        table.insert(0, "observed_mean", basin.scored_steps.spread(basin.record["discharge"]))
    return record.filter(["event", "baseflow"]).join(table)


def check_new_file(out: Path) -> None:
    """Refuse a path for the flows that is taken, or whose folder does not exist."""
    if out.exists():
        raise InputError(f"{out} already exists, and is never overwritten")
    if not out.parent.is_dir():
        raise InputError(f"{out} is not in a folder")


def write_flows(flows: pd.DataFrame, out: Path) -> None:
    """Write the table of `simulate_spec` as a CSV file, whole or not at all."""
    with replacing(out) as draft:
        flows.to_csv(draft)


def _refuse_free_parameters(model: Model) -> None:
    free = [name for name, setting in model.parameters.items() if isinstance(setting, Prior)]
    if free and isinstance(model, Ensemble):
        raise InputError(
            "an ensemble's flow is the mean of its members'. Give their parameters as columns of "
            f"--parameters FILE, with names like {free[0]}, or simulate one member, as with "
            f'--set "model.members=[{model.members[0].name}]"'
        )
    if free:
        raise InputError(
            f"no value for {', '.join(free)}; give them as --parameter {free[0]}=…, in the spec, "
            "or as columns of --parameters FILE"
        )


def _refuse_values_given_twice(members: pd.DataFrame, path: Path, overrides: Sequence[str]) -> None:
    for assignment in overrides:
        name = assignment.partition("=")[0].removeprefix("model.parameters.").strip()
        if name in members.columns:
            raise InputError(f"{name} is given both on the command line and in {path}")


def _read_members(path: Path) -> pd.DataFrame:
    """Read the members, numbered from 1. The labels of a saved `run.posterior` are left out."""
    try:
        cells = pd.read_csv(path, header=None, dtype=str, skipinitialspace=True)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {cause}") from None
    if len(cells) < 2:
        raise InputError(f"{path} needs a header of parameter names, and a row for each member")
    header = cells.iloc[0].fillna("").str.strip().tolist()
    members = cells.iloc[1:].set_axis(header, axis=1)
    return members.drop(columns=["", "chain", "draw"], errors="ignore")
