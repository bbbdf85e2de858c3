"""The mean weather of the baseline and the scenario, beside that of the calibration's years."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydroabc.arrays import Flags
from hydroabc.core.text import listed
from hydroabc.runs.diagnostics.empirical.predictors import DAYS_PER_YEAR
from hydroabc.studies.scenario.weather import Weather

NAMES = {"precipitation": "precipitation", "temperature": "temperature", "pet": "PET"}
_UNITS = {"precipitation": "mm/year", "temperature": "°C", "pet": "mm/year"}
# A climate this near the calibration's mean is never far outside it, however alike its years are.
_NEAR_DEGREES = 1.0
_NEAR_SHARE = 0.1


def climate_table(
    own: Weather, is_calibrated: Flags, baseline: pd.DataFrame, scenario: pd.DataFrame
) -> pd.DataFrame:
    """Return a row for each series that all three have: its mean, in mm a year or °C.

    `own` is the run's record. The calibration's `lowest` and `highest` are of its years. The
    records of the two sides must hold whole years, or a season would count too much.
    """
    steps_per_year = DAYS_PER_YEAR / own.forcing.step_days
    rows = {}
    for name, unit in _UNITS.items():
        if not all(name in each for each in (own.record, baseline, scenario)):
            continue
        factor = 1 if name == "temperature" else steps_per_year
        calibration = factor * own.record[name][is_calibrated]
        years = calibration.groupby(np.arange(len(calibration)) // int(steps_per_year))
        whole_years = years.mean()[years.size() == int(steps_per_year)]
        rows[name] = {
            "unit": unit,
            "calibration": calibration.mean(),
            "lowest": whole_years.min(),
            "highest": whole_years.max(),
            "baseline": factor * baseline[name].mean(),
            "scenario": factor * scenario[name].mean(),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("series")


def extrapolations(climate: pd.DataFrame) -> Iterator[str]:
    """Warn of a side whose mean weather is beyond that of every year of the calibration."""
    for side in ("baseline", "scenario"):
        beyond = []
        for name, row in climate.iterrows():
            near = _NEAR_DEGREES if name == "temperature" else _NEAR_SHARE * row["calibration"]
            is_far = abs(row[side] - row["calibration"]) > near
            if is_far and not row["lowest"] <= row[side] <= row["highest"]:
                seen = in_unit(row["calibration"], name)
                if row["lowest"] < row["highest"]:
                    seen = f"{in_unit(row['lowest'], name)} to {in_unit(row['highest'], name)}"
                mean = in_unit(row[side], name)
                beyond.append(f"{NAMES[name]} ({mean} {row['unit']}, against {seen})")
        if beyond:
            yield (
                f"the {side} is far outside the calibration's climate. Its average year is beyond "
                f"every calibration year in {listed(beyond)}. The model is untested there, and "
                "the intervals do not allow for that"
            )


def in_unit(value: float, series: str) -> str:
    """Write a temperature to a tenth of a degree, and a year's depth to a whole mm."""
    if np.isnan(value):
        return "-"
    return f"{value:.1f}" if series == "temperature" else f"{value:,.0f}"
