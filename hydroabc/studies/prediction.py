"""A run's posterior, driven by other forcing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.basin import Basin, BasinSpec, Forcing
from hydroabc.basin.record import DAY
from hydroabc.basin.same_layout import entry_like
from hydroabc.basin.scored_steps import ScoredSteps
from hydroabc.basin.steps import Coarsening, describe_step
from hydroabc.core import limits
from hydroabc.core.execution import Stream, Workers
from hydroabc.core.options import first_mistake
from hydroabc.errors import InputError, under
from hydroabc.models.simulator import Simulator, Visitor
from hydroabc.models.summing import simulator_for
from hydroabc.output import Run
from hydroabc.output.spreadsheet import write_csv
from hydroabc.runs.diagnostics.bands import BAND_COLUMNS
from hydroabc.runs.diagnostics.climatology import climatology_crps
from hydroabc.runs.diagnostics.empirical import Centre, EmpiricalErrors
from hydroabc.runs.diagnostics.prediction import ensemble_band, noise_of
from hydroabc.runs.diagnostics.scores import band_scores
from hydroabc.runs.experiment import (
    Experiment,
    needs_of,
    open_document,
    restore_experiment,
    values_of,
)
from hydroabc.runs.results import best_set
from hydroabc.runs.spec import Spec
from hydroabc.scoring.problem import is_finite
from hydroabc.studies.destination import check_destination, create_folder

_SECONDS_PER_DAY = 86_400


def is_table(out: Path) -> bool:
    """Say whether this destination is a CSV file, which takes the bands alone."""
    return out.suffix.lower() == ".csv"


@dataclass(frozen=True)
class Prediction:
    """A run's bands for other forcing."""

    run: Run
    # By time, in mm per step: the bands, and any precipitation and observed discharge.
    table: pd.DataFrame
    # By band, the scores over the steps that have an observation.
    scores: dict[str, dict[str, float]]
    warnings: list[str]

    def write(self, out: Path | None = None) -> Path:
        """Write prediction.csv and prediction.png in a new folder, and return it.

        If `out` ends in .csv, only the table is written, to that file.
        """
        if out is not None and is_table(out):
            check_destination(out)
            out.parent.mkdir(parents=True, exist_ok=True)
            write_csv(self.table.reset_index(), out)
            return out

        from hydroabc.output.report.hydrograph import band_panels
        from hydroabc.output.report.layout import save
        from hydroabc.output.report.theme import styled, title

        summary = self.run.summary
        folder = create_folder(out, f"{summary['name']}_prediction")
        write_csv(self.table.reset_index(), folder / "prediction.csv")
        with styled():
            drawn = band_panels(title(self.run, "prediction"), {"": self.table}, summary["level"])
            save(drawn, folder / "prediction")
        return folder


def predict(run: Run, forcing: pd.DataFrame, workers: int | None = None) -> pd.DataFrame:
    """Return the run's bands for other forcing, by time and in mm per scored step.

    forcing: as for `simulate`, at the model's time step. The stores start from their default state.
    workers: the number of threads; by default one for each core.
    """
    experiment, series = restore_with_forcing(run, forcing)
    with Workers(workers) as threads:
        return simulate_bands(
            run, experiment, series, as_scored(experiment, forcing), threads
        ).table


def predict_basin(run: Run, experiment: Experiment, basin: Basin, workers: Workers) -> Prediction:
    """Predict for the forcing of a `new_basin`."""
    warmup = basin.rows.get("warmup")
    prediction = simulate_bands(run, experiment, basin.forcing, basin.record, workers, warmup)
    return replace(prediction, warnings=[*basin.cautions, *prediction.warnings])


def restore_with_forcing(run: Run, forcing: pd.DataFrame) -> tuple[Experiment, Forcing]:
    """Return a run's experiment, and the checked series that its model needs of the forcing."""
    if not isinstance(forcing, pd.DataFrame):
        raise InputError(f"forcing must be a pandas DataFrame, not {type(forcing).__name__}")
    experiment = restore_experiment(run)
    model = experiment.spec.model
    series = Forcing.from_frame(forcing, model.forcing, model.temperatures)
    return experiment, series


def as_scored(experiment: Experiment, record: pd.DataFrame) -> pd.DataFrame:
    """Sum the rain and flows of a record at the model's step to the run's scored steps."""
    basin = experiment.problem.basin
    if not basin.finer:
        return record
    refuse_another_step(Forcing.from_frame(record, ()), basin.forcing)
    depths = record.filter(["precipitation"]).assign(discharge=record.get("discharge", np.nan))
    scoring = Coarsening.through(basin.record.index[0], basin.step)
    return scoring.whole_record(depths.tz_localize(None).astype(float), ())


def new_basin(spec: Spec, files: Sequence[Path], overrides: Sequence[str]) -> Basin:
    """Load the run's basin with other files, without its periods.

    Its PET and area carry over, and so do its choices for a file of the same layout.
    """
    entry = spec.basin.model_dump(mode="json") | {"periods": None, "events": None}
    entries = [entry_like(path.resolve(), spec.basin.files or ()) for path in files]
    notes = [note for _, note in entries if note]
    if files:
        entry |= {"dataset": None, "files": [each for each, _ in entries]}
    document = open_document({"basin": entry}, overrides)
    document.label = "the new forcing"
    for key in document.data:
        if key != "basin":
            raise InputError(f"a prediction can change only 'basin', not {key!r}")
    with document.locating(), under("basin"):
        try:
            basin = BasinSpec.model_validate(document.data["basin"])
        except ValidationError as failure:
            raise first_mistake(failure) from None
        loaded = basin.load(needs_of(spec, observed=False))
    return replace(loaded, cautions=[*notes, *loaded.cautions])


def simulate_bands(
    run: Run,
    experiment: Experiment,
    forcing: Forcing,
    record: pd.DataFrame,
    workers: Workers,
    warmup: slice | None = None,
) -> Prediction:
    """Make the parameter band and any total band. The rows of `warmup` are not scored.

    The bands are by the steps of `record`, which may be coarser than those of the forcing.
    """
    spec = experiment.spec
    problem = experiment.problem
    refuse_another_step(forcing, problem.basin.forcing)
    limits.refuse_flows(len(run.particles), len(record), limits.BAND_FLOWS)
    is_summed = len(record) < forcing.steps
    scored_steps = ScoredSteps.at(record.index, forcing.times) if is_summed else None
    simulator = simulator_for(spec.model, forcing, scored_steps)
    # The errors and the climatology are known only for the step that the run was scored on.
    scored_step = _step_in_words(problem.simulator.scored_forcing)
    has_errors = _step_in_words(simulator.scored_forcing) == scored_step
    stream = Stream(spec.seed)
    values = values_of(run.particles, problem)
    weights = run.particles["weight"].to_numpy()
    level = spec.prediction.level

    observed = record.get("discharge", pd.Series(np.nan, record.index))
    first_scored = warmup.stop if warmup else 0
    is_scored = observed.notna().to_numpy() & (np.arange(len(observed)) >= first_scored)

    noise_by_band: dict[str, Visitor | None] = {"parameter": None}
    total_noise = noise_of(problem, stream, None)
    if total_noise and has_errors and not spec.prediction.errors:
        noise_by_band["total"] = total_noise

    bands = {}
    warnings = []
    if (total_noise or spec.prediction.errors) and not has_errors:
        warnings.append(f"there is no total band, since the run's errors are for {scored_step}")
    for kind, noise in noise_by_band.items():
        finite = _finite_members(simulator, values, workers, noise)
        if not finite.any():
            raise InputError("every member fails on the new forcing; check its units")
        if not finite.all():
            warnings.append(
                f"{(~finite).sum():,} members failed, and are left out of the {kind} band"
            )
        bands[kind] = ensemble_band(
            simulator, values, weights, finite, observed, level, stream, workers, noise
        )
    if spec.prediction.errors and has_errors:
        errors = EmpiricalErrors.from_group(run.group("errors"))
        outlook = errors.outlook(Centre.of_band(bands["parameter"], simulator.scored_forcing))
        bands["total"] = outlook.band(observed, level, stream, workers)

    table = record.filter(["precipitation"]).assign(discharge=observed)
    scored = observed[is_scored]
    calibration = problem.basin.observations["calibration"].table["discharge"]
    climatology = climatology_crps(calibration, scored) if has_errors else None
    scores = {}
    if run.is_best_set:
        bands["parameter"] = best_set.without_spread(bands["parameter"])
    for kind, band in bands.items():
        prefix = "total_" if kind == "total" else ""
        table = table.assign(**band[list(BAND_COLUMNS)].add_prefix(prefix))
        if is_scored.sum() > 1:
            with np.errstate(all="ignore"):
                scores[kind] = band_scores(band[is_scored], scored.to_numpy(), climatology)
    if scores and run.is_best_set:
        scores["parameter"] = best_set.without_band_scores(scores["parameter"])
    warnings += _set_up_warnings(run, spec, has_warmup=warmup is not None)
    return Prediction(run, table.rename_axis("date"), scores, warnings)


def _set_up_warnings(run: Run, spec: Spec, has_warmup: bool) -> Iterator[str]:
    if spec.model.holds_water and not spec.basin.events and not has_warmup:
        yield (
            "the stores start from their default state, so treat the first months as a warm-up; "
            "--set basin.periods.warmup leaves them out of the scores"
        )
    if run.status != "finished":
        yield f"the run did not finish: {run.summary['message']}"


def refuse_another_step(new: Forcing, calibrated: Forcing) -> None:
    given = _step_in_words(new)
    wanted = _step_in_words(calibrated)
    if given != wanted:
        raise InputError(
            f"the new forcing has a step of {given}, but the run was calibrated at {wanted}"
        )


def _step_in_words(forcing: Forcing) -> str:
    seconds = round(forcing.step_days * _SECONDS_PER_DAY)
    return describe_step(seconds * DAY / _SECONDS_PER_DAY)


def _finite_members(
    simulator: Simulator, values: Floats, workers: Workers, noise: Visitor | None
) -> Flags:
    """Say for each member whether all its flows are finite, once any noise is added."""
    finite = np.empty(len(values), dtype=bool)

    def check_block(members: Indices, parameters: Floats, flow: Floats) -> None:
        if noise:
            noise(members, parameters, flow)
        finite[members] = is_finite(flow)[: len(members)]

    simulator.visit(values, simulator.scored_forcing.steps, workers, check_block)
    return finite
