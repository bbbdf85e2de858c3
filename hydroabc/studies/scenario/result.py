"""A scenario's tables, and their wording."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from hydroabc.arrays import Flags, Floats
from hydroabc.basin.gaps import runs
from hydroabc.core.stats import weighted
from hydroabc.core.text import listed
from hydroabc.output import Run
from hydroabc.output.spreadsheet import write_csv
from hydroabc.runs.diagnostics.regime import MONTHS
from hydroabc.studies.destination import Destination, create_folder
from hydroabc.studies.scenario.draws import Draws

_LABELS = {"mean": "mean flow", "q95": "Q95", "low_7day": "7-day low flow"}
# A flow below this share of the mean flow counts as none, and its change has no percentage.
_DRY_SHARE = 1e-3


@dataclass(frozen=True, repr=False)
class Scenario:
    """These are the river's statistics in a baseline and in a scenario, in mm per step.

    `statistics` and `monthly` have the `_lower`, `_median` and `_upper` of the `baseline`, the
    `scenario`, the `change` and that in `percent`. They also have the baseline as `observed`, and
    as the `model` alone gives it.
    """

    run: Run
    # This has the rows of `monthly`, and then those of `statistics`.
    table: pd.DataFrame
    # By series, this has the mean weather of the calibration, the baseline and the scenario.
    climate: pd.DataFrame
    # This is the scenario's forcing, which `predict` and `simulate` accept.
    forcing: pd.DataFrame
    # These are the baseline's time steps. Flows are in mm per one of them.
    times: pd.DatetimeIndex
    # Each interval holds this central probability.
    level: float
    return_periods: Floats
    observed_maxima: Floats
    # These say in words what was compared, and over which years.
    facts: dict[str, str]
    notes: list[str]
    warnings: list[str]

    def __repr__(self) -> str:
        return f"<hydroabc.Scenario of {str(self.run.path)!r}: {self.facts['Scenario']}>"

    @property
    def statistics(self) -> pd.DataFrame:
        """The rows are `mean`, `q95`, `low_7day`, and floods such as `flood_10`."""
        table = self.table.iloc[len(MONTHS) :]
        return table.set_axis(pd.Index(list(table.index), name="statistic"))

    @property
    def monthly(self) -> pd.DataFrame:
        """The mean flow of each calendar month, from 1 to 12."""
        return self.table.iloc[: len(MONTHS)].set_axis(pd.Index(MONTHS, name="month"))

    @property
    def sentences(self) -> list[str]:
        """The conclusions on the seasons, followed by the notes on the set-up."""
        monthly = self.monthly
        sentences = []
        before = monthly["baseline_median"].idxmax()
        after = monthly["scenario_median"].idxmax()
        if before != after:
            sentences.append(
                f"The month of highest flow moves from {label_of(before)} to {label_of(after)}."
            )
        for verb, is_sure in (
            ("rises", monthly["change_lower"] > 0),
            ("falls", monthly["change_upper"] < 0),
        ):
            if is_sure.any():
                sentences.append(f"The flow {verb} {_months_in_words(is_sure.to_numpy())}.")
        return [*sentences, *self.notes]

    def write(self, out: Destination = None) -> Path:
        """Write the tables, the figures and report.html in a new folder, and return it."""
        folder = create_folder(out, f"{self.run.summary['name']}_scenario")
        self.write_into(folder)
        return folder

    def write_into(self, folder: Path) -> None:
        """Write the files that `write` does, in a folder that exists."""
        from hydroabc.studies.scenario.page import write_page

        tables = {"statistics": self.statistics, "monthly": self.monthly, "climate": self.climate}
        for name, table in tables.items():
            write_csv(table.reset_index(), folder / f"{name}.csv")
        write_page(self, folder)


def dry_below(mean_flow: float) -> float:
    """Return the flow that counts as none, in the unit of the baseline's mean flow."""
    return _DRY_SHARE * mean_flow


def table_of(
    draws: Draws, observed: Floats, names: Sequence[str | int], level: float
) -> pd.DataFrame:
    """Sum up the draws, in a row for each statistic."""
    weights = np.full(len(draws.baseline), 1 / len(draws.baseline))
    change = draws.scenario - draws.baseline
    # The few dry draws of a flowing river rank as no change, or as a rise without limit.
    of_dry = np.where(change > 0, np.inf, 0.0)
    percent = np.divide(100 * change, draws.baseline, of_dry, where=draws.baseline > 0)
    quantities = {
        "baseline": draws.baseline,
        "scenario": draws.scenario,
        "change": change,
        "percent": percent,
    }
    table = pd.DataFrame({"observed": observed, "model": draws.model.mean(axis=0)}, names)
    for quantity, values in quantities.items():
        # Where two models of an ensemble disagree, this median lies between them.
        middle = {"median": np.median(values, axis=0)}
        for end, column in (weighted.Ranked(values.T, weights).interval(level) | middle).items():
            table[f"{quantity}_{end}"] = column

    dry = dry_below(table["baseline_median"]["mean"])
    may_be_dry = (table["baseline_lower"] <= 0) | (table["baseline_median"] <= dry)
    table.loc[may_be_dry | (table["model"] <= dry), table.columns.str.startswith("percent")] = (
        np.nan
    )
    return table


def label_of(name: str | int) -> str:
    """Name a row of the tables in words, such as "10-year flood" or "May"."""
    if not isinstance(name, str):
        return calendar.month_name[name]
    return _LABELS.get(name, f"{name.removeprefix('flood_')}-year flood")


def heading_of(name: str | int) -> str:
    """Name a row as `label_of` does, with a capital."""
    label = label_of(name)
    return label[0].upper() + label[1:]


def flow_in_words(flow: float, sign: str = "") -> str:
    """Write a flow with three significant digits. With a `sign` of "+", a rise has one."""
    if np.isnan(flow):
        return "-"
    if flow == 0:
        return "0"
    if abs(flow) >= 99.95:
        return f"{flow:{sign},.0f}"
    return f"{flow:{sign}#.3g}" if abs(flow) >= 1e-4 else f"{flow:{sign}.0e}"


def interval_in_words(row: pd.Series, quantity: str) -> tuple[str, str]:
    """Write a quantity's median and its interval, such as "-12.0%" and "(-15.1 to -9.3)"."""
    values = [row[f"{quantity}_{end}"] for end in ("median", "lower", "upper")]
    if np.isnan(values[0]):
        return "-", ""
    if quantity == "percent":
        digits = 1 if max(map(abs, values)) < 100 else 0
        median, lower, upper = (f"{each:+,.{digits}f}" if each else "0" for each in values)
        return f"{median}%", f"({lower} to {upper})"
    sign = "+" if quantity == "change" else ""
    median, lower, upper = (flow_in_words(each, sign) for each in values)
    return median, f"({lower} to {upper})"


def _months_in_words(chosen: Flags) -> str:
    """Name the chosen months by their spells, as in "from November to March and in May"."""
    if chosen.all():
        return "in every month"
    # Starting from a month that is not chosen keeps a spell over the new year in one piece.
    shift = -int(chosen.argmin())
    months = np.roll(MONTHS, shift)
    spells = []
    for rows in runs(pd.Series(np.roll(chosen, shift))):
        first = label_of(months[rows.start])
        last = label_of(months[rows.stop - 1])
        spells.append(f"in {first}" if first == last else f"from {first} to {last}")
    return listed(spells)
