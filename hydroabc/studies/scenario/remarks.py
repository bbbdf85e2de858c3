"""What the reader of a scenario's tables must know: notes on the set-up, and warnings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydroabc.basin import Forcing
from hydroabc.basin.record import time_step
from hydroabc.basin.steps import describe_step
from hydroabc.core.text import listed
from hydroabc.models.user import UserModel
from hydroabc.output import Run
from hydroabc.runs.experiment import needs_of
from hydroabc.runs.spec import Spec
from hydroabc.studies.scenario.changes import Changes
from hydroabc.studies.scenario.climate import NAMES
from hydroabc.studies.scenario.draws import MEMBERS, Draws
from hydroabc.studies.scenario.result import dry_below, label_of
from hydroabc.studies.scenario.statistics import FEWEST_YEARS_FOR_FLOODS, Measurer, steps_in_a_week
from hydroabc.studies.scenario.weather import Weather
from hydroabc.studies.scenario.years import FEWEST_TO_RESAMPLE

# A return period may be this many times the record's length before there is a warning.
LONGEST_RETURN_PERIOD = 2
_FEW_YEARS = 8
# The model misses a level if it gives more than this many times the river's, or as many times less.
_FAR_OFF = 1.5


def _roles_used(spec: Spec) -> set[str]:
    needs = needs_of(spec, observed=False)
    return {needs.role_of(name) for name in needs.forcing}


def notes_on_pet(changes: Changes, baseline: Weather, spec: Spec) -> Iterator[str]:
    """Say how an estimated PET follows a change of temperature."""
    if changes.changes_temperature and baseline.has_estimated_pet and "pet" in _roles_used(spec):
        on_top = ", and the change of PET comes on top of that" if changes.pet is not None else ""
        formula = str(spec.basin.pet).capitalize()
        yield f"PET follows the temperature by the {formula} formula{on_top}."


def idle_changes(changes: Changes, baseline: Weather, spec: Spec) -> Iterator[str]:
    """Warn of a change that does not reach the model, or only in part."""
    used = _roles_used(spec)
    for role, values in changes.by_role.items():
        if role != "temperature" and role not in used and values.any():
            yield f"the change of {NAMES[role]} has no effect, since the model does not use it"
    if not changes.changes_temperature or (baseline.has_estimated_pet and "pet" in used):
        return
    remedy = "change it too, as with --pet +10%, or calibrate with 'pet: oudin' under 'basin'"
    is_pet_left = "pet" in used and changes.pet is None
    if "temperature" not in used:
        idle = "the change of temperature has no effect at all, since the model does not use it"
        yield f"{idle} and PET was given, not estimated; {remedy}" if is_pet_left else idle
    elif is_pet_left:
        yield (
            f"PET is unchanged, since it was given, not estimated from the temperature; {remedy}"
        )


def unknown_inputs(changes: Changes, spec: Spec) -> Iterator[str]:
    """Warn that the further inputs of a user's model count as precipitation, whatever they are."""
    needs = needs_of(spec, observed=False)
    models = [each.model for each in spec.member_specs.values()] or [spec.model]
    inputs = [name for model in models if isinstance(model, UserModel) for name in model.inputs]
    unknown = [
        repr(name)
        for name in dict.fromkeys(inputs)
        if name not in NAMES and needs.role_of(name) == "precipitation"
    ]
    if unknown and any(values.any() for values in changes.by_role.values()):
        yield (
            f"of your model's inputs, {listed(unknown, len(unknown))} will follow any change of "
            "precipitation, and no other. If that is wrong, give the scenario as a file"
        )


def notes_on_dates(baseline: Weather, scenario: Weather, is_own: bool) -> Iterator[str]:
    """Say what a change includes if the scenario is not a copy of the baseline's years."""
    if not baseline.times[baseline.first_row :].equals(scenario.times[scenario.first_row :]):
        yield (
            "The scenario has other years than the baseline, so each change and its interval "
            "include the chance difference between their weather."
        )
    if is_own:
        yield (
            "If the scenario is from a climate model, give that model's own past as the baseline "
            "(--baseline). Otherwise its bias counts as a change."
        )


def notes_on_step(measured: Forcing, simulated: Forcing) -> Iterator[str]:
    """Say which statistics the measured time step does not allow, or gives another meaning."""
    step = describe_step(time_step(measured.times))
    if measured.steps < simulated.steps:
        yield f"The flows are summed to steps of {step}, since no finer ones were scored."
    left_out = [] if steps_in_a_week(measured) else ["7-day low flow"]
    if measured.step_days > 1:
        left_out.append("floods")
    if left_out:
        yield f"A time step of {step} gives no {' and no '.join(left_out)}."
    if measured.step_days > 1:
        yield f"Q95 is of flows over {step}, which vary less than daily ones."


def notes_on_models(run: Run) -> Iterator[str]:
    """Say that one model's changes are too sure, as docs/scenarios.md shows."""
    if len(run.calibrations) == 1:
        yield (
            "The changes are those of one model. Another may well fall outside their intervals, "
            "so prefer an ensemble."
        )


def short_record(baseline: Measurer, scenario: Measurer) -> Iterator[str]:
    """Warn if there are too few years for the intervals, or for a return period."""
    years = min(len(baseline.water_years), len(scenario.water_years))
    only = "there is only 1 whole year" if years == 1 else f"there are only {years} whole years"
    if years < FEWEST_TO_RESAMPLE:
        yield f"{only}, so the intervals leave out how years vary, and are far too narrow"
    elif years < _FEW_YEARS:
        yield f"{only}, which may not stand for the climate, so the intervals may be too narrow"
    if years < FEWEST_YEARS_FOR_FLOODS and baseline.forcing.step_days <= 1:
        yield f"floods are left out, since they need at least {FEWEST_YEARS_FOR_FLOODS} whole years"
    periods = baseline.return_periods
    too_long = [f"{each:g}" for each in periods[periods > LONGEST_RETURN_PERIOD * years]]
    if too_long:
        yield (
            f"a record of {years} years is too short for a return period of {listed(too_long)} "
            "years. Beyond twice its length, a flood rests on the fitted distribution, not on data"
        )


def doubts_about_members(run: Run, draws: Draws, table: pd.DataFrame) -> Iterator[str]:
    """Warn of what makes the members' changes, or the errors around them, less trustworthy."""
    river = table["baseline_median"]
    model = table["model"]
    is_flowing = np.maximum(river, model) > dry_below(river["mean"])
    is_off = is_flowing & ((model > _FAR_OFF * river) | (river > _FAR_OFF * model))
    if is_off.any():
        yield (
            f"the model alone is off by a factor of more than {_FAR_OFF:g} for "
            f"{listed([label_of(name) for name in table.index[is_off]], len(table))}, so trust "
            "the change there less than its interval suggests"
        )
    if run.is_best_set:
        yield (
            "the run has best parameters and no posterior, so the changes' intervals leave out "
            "the parameters' uncertainty"
        )
    if draws.failed:
        yield f"{draws.failed} of {MEMBERS} members failed, and are left out"
    if not draws.has_errors:
        yield (
            "the model's errors at this time step are unknown, so where no flow was observed, the "
            "levels are those of the model alone"
        )
    if run.status != "finished":
        yield f"the run did not finish: {run.summary['message']}"
