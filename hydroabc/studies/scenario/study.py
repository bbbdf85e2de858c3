"""From a run and a scenario to the levels and changes of the river's statistics."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Self

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.execution import Workers
from hydroabc.core.options import describe, to_number
from hydroabc.errors import InputError
from hydroabc.output import Run, open_run
from hydroabc.runs.experiment import Experiment, restore_experiment
from hydroabc.studies.destination import Destination, check_destination
from hydroabc.studies.scenario import remarks
from hydroabc.studies.scenario.changes import Change, Changes
from hydroabc.studies.scenario.climate import climate_table, extrapolations
from hydroabc.studies.scenario.draws import Members
from hydroabc.studies.scenario.result import Scenario, table_of
from hydroabc.studies.scenario.statistics import FEWEST_YEARS_FOR_FLOODS, Measurer
from hydroabc.studies.scenario.weather import File, Source, Weather, aligned
from hydroabc.studies.scenario.years import Years

_USUAL_RETURN_PERIODS = (2, 10, 20, 50, 100)
# No design flood has a longer return period than this.
_MOST_YEARS = 100_000
# A shorter record, in years, cannot spare the months before its first water year begins.
_SHORT_RECORD = 6


class UnanswerableError(InputError):
    """The run or the forcing allows no yearly statistics, though it may allow bands."""


@dataclass(frozen=True)
class Options:
    """These are the choices of `scenario`. None stands for the default."""

    return_periods: Floats | None = None
    level: float | None = None
    water_year: int | None = None

    def __bool__(self) -> bool:
        return any(choice is not None for choice in vars(self).values())

    @classmethod
    def parse(
        cls,
        return_periods: str | float | Sequence[float] | None,
        level: float | None,
        water_year: int | None,
    ) -> Self:
        """Check the choices as a user gives them."""
        if level is not None and not 0 < _number(level, "level") < 1:
            raise InputError(f"the level must be between 0 and 1, such as 0.9, not {level}")
        if water_year is not None and not (
            isinstance(water_year, Integral) and 1 <= water_year <= 12
        ):
            raise InputError(
                f"the water year takes its first month, from 1 to 12, not {describe(water_year)}"
            )
        return cls(
            None if return_periods is None else _return_periods(return_periods),
            None if level is None else float(level),
            water_year,
        )


def scenario(
    run: Run | File,
    forcing: Source | None = None,
    out: Destination = None,
    workers: int | None = None,
    *,
    temperature: Change = None,
    precipitation: Change = None,
    pet: Change = None,
    baseline: Source | None = None,
    return_periods: Sequence[float] | None = None,
    level: float | None = None,
    water_year: int | None = None,
) -> Scenario:
    """Return the river's mean flow, regime, low flows and floods, and how a scenario changes them.

    run: a run, or the path of its folder.
    forcing: the scenario, as files or as a DataFrame like that of `simulate`. Or else give changes.
    out: a new or empty folder for the tables and the page. By default nothing is written.
    workers: the number of threads; by default one for each core.
    temperature: a change to the baseline in °C, such as 2, or twelve from January on.
    precipitation, pet: a change such as "-10%", or twelve from January on.
    baseline: what to compare with, given as `forcing` is. By default, the run's own record.
    return_periods: in years. By default 2, 10, 20, 50 and 100, up to twice the record's length.
    level: the probability that each interval holds. By default, that of the run's bands.
    water_year: its first month, from 1 to 12. By default, the month of the lowest mean flow.
    """
    check_destination(out)
    changes = Changes.parse(temperature, precipitation, pet)
    options = Options.parse(return_periods, level, water_year)
    refuse_mixed(changes, has_forcing=forcing is not None)
    run = run if isinstance(run, Run) else open_run(run)
    experiment = restore_experiment(run)
    refuse_unsuited(experiment)
    past = None if baseline is None else Weather.read(baseline, experiment)
    future = changes if forcing is None else Weather.read(forcing, experiment)
    with Workers(workers) as threads:
        result = answer(run, experiment, past, future, options, threads)
    if out is not None:
        result.write(out)
    return result


def refuse_mixed(changes: Changes, has_forcing: bool) -> None:
    """Raise an InputError unless the scenario is given in just one of the two ways."""
    if changes.by_role and has_forcing:
        raise InputError(
            "give the scenario either as forcing or as changes, not both; to change other forcing "
            "than the run's own, give that as the baseline"
        )
    if not changes.by_role and not has_forcing:
        raise InputError(
            "give the files of the new forcing, or a change of temperature, precipitation or pet"
        )


def refuse_unsuited(experiment: Experiment) -> None:
    """Raise an InputError for a run that has no river with years."""
    spec = experiment.spec
    if spec.basin.events or spec.model.runs_events:
        raise UnanswerableError(
            "a run on flood events has no continuous flow, so it gives no mean flow, low flows or "
            "return periods, but only bands for the files of another storm"
        )
    if not spec.model.holds_water:
        raise UnanswerableError(f"{spec.model.name} is no model of a river, so it has no scenarios")


def answer(
    run: Run,
    experiment: Experiment,
    baseline: Weather | None,
    future: Weather | Changes,
    options: Options,
    workers: Workers,
) -> Scenario:
    """Compare the scenario `future` with the baseline, which by default is the run's own record."""
    spec = experiment.spec
    own = Weather.of_run(run, experiment)
    past = baseline or own
    warnings = list(past.cautions)
    if isinstance(future, Changes):
        notes = list(remarks.notes_on_pet(future, past, spec))
        warnings += remarks.idle_changes(future, past, spec)
        warnings += remarks.unknown_inputs(future, spec)
        future = past.changed(future, spec)
    else:
        if future.forcing.steps * future.forcing.step_days < 365 or "event" in future.record:
            raise UnanswerableError("the scenario has no whole year, so no yearly statistics")
        past, future = aligned(past, future)
        notes = list(remarks.notes_on_dates(past, future, is_own=baseline is None))
        warnings += future.cautions

    before, after = _measurers(run, past, future, options)
    simulators = [each.simulator(spec.model) for each in (past, future)]
    gauge = past.gauge.to_numpy()
    draws = Members(run, experiment, workers).draws(simulators, before, after, gauge)
    observed, maxima = before.of_gauge(gauge)
    level = options.level or spec.prediction.level
    table = table_of(draws, observed, before.names, level)
    is_calibrated = (run.model_record["period"] == "calibration").to_numpy()
    climate = climate_table(
        own,
        is_calibrated,
        past.record_in(before.water_years.rows),
        future.record_in(after.water_years.rows),
    )

    warnings += extrapolations(climate)
    warnings += remarks.short_record(before, after)
    warnings += remarks.doubts_about_members(run, draws, table)
    notes += remarks.notes_on_step(before.forcing, past.forcing)
    notes += remarks.notes_on_models(run)
    return Scenario(
        run=run,
        table=table,
        climate=climate,
        forcing=future.record.filter(climate.index).assign(**future.forcing.frame),
        times=before.forcing.times,
        level=level,
        return_periods=before.return_periods,
        observed_maxima=maxima,
        facts=dict(_facts(past, future, before, after)),
        notes=notes,
        warnings=warnings,
    )


def _measurers(run: Run, past: Weather, future: Weather, options: Options) -> list[Measurer]:
    """Return a measurer for each side. They have the same statistics."""
    simulated = run.prediction["mean"]
    regime = simulated.groupby(simulated.index.month).mean()
    measurers = []
    for side, weather in (("baseline", past), ("scenario", future)):
        steps = Forcing.from_frame(weather.gauge.to_frame(), ())
        months = [int(regime.idxmin()), int(regime.idxmax())]
        if 0 < weather.years < _SHORT_RECORD:
            months = 2 * [_first_whole_month(steps, weather.first_measured)]
        months[0] = options.water_year or months[0]
        water, low = (Years.within(steps, weather.first_measured, each) for each in months)
        if not water or not low:
            raise UnanswerableError(
                f"the {side} has no whole year after its warm-up, so it gives no yearly statistics"
            )
        measurers.append(Measurer(steps, water, low, np.empty(0)))

    step_days = measurers[0].forcing.step_days
    if measurers[1].forcing.step_days != step_days:
        raise UnanswerableError("the scenario's flows have another time step than the baseline's")
    years = min(len(each.water_years) for each in measurers)
    if years < FEWEST_YEARS_FOR_FLOODS or step_days > 1:
        return measurers
    periods = options.return_periods
    if periods is None:
        longest = remarks.LONGEST_RETURN_PERIOD * years
        periods = np.array([each for each in _USUAL_RETURN_PERIODS if each <= longest], dtype=float)
    return [replace(each, return_periods=periods) for each in measurers]


def _first_whole_month(steps: Forcing, first_row: int) -> int:
    first = steps.times[min(first_row, steps.steps - 1)]
    return int(first.month if first.day == 1 or steps.is_monthly else first.month % 12 + 1)


def _facts(
    past: Weather, future: Weather, before: Measurer, after: Measurer
) -> Iterator[tuple[str, str]]:
    observed = np.isfinite(past.gauge.iloc[before.water_years.rows]).mean()
    yield "Scenario", future.label
    yield (
        "Baseline",
        f"{past.label}, with an observed flow at {np.floor(100 * observed):.0f}% of its steps",
    )
    for name, years, other in (
        ("Water years", before.water_years, after.water_years),
        ("Low-flow years", before.low_flow_years, after.low_flow_years),
    ):
        yield name, str(years) if str(years) == str(other) else f"{years}; in the scenario {other}"


def _number(given: object, name: str) -> float:
    try:
        return to_number(given)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _return_periods(given: str | float | Sequence[float]) -> Floats:
    parts = given.split(",") if isinstance(given, str) else given
    # They are rounded as in their rows' names, so that no two share one.
    periods = [
        float(f"{_number(each, 'return periods'):g}")
        for each in (parts if isinstance(parts, Iterable) else [parts])
    ]
    if periods and min(periods) <= 1:
        raise InputError(f"a return period is in years and must be above 1, not {min(periods):g}")
    if periods and max(periods) > _MOST_YEARS:
        raise InputError(f"a return period is at most {_MOST_YEARS:,} years, not {max(periods):g}")
    return np.unique(periods)
