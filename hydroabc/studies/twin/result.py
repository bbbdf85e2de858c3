"""What the twins showed: the ranks of the truth, and the verdict on each parameter."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from hydroabc.core.text import listed
from hydroabc.output.folder import write_json
from hydroabc.output.spreadsheet import write_csv
from hydroabc.studies.destination import Destination, create_folder

# The chance of flagging a correct set-up. It is shared out over the parameters and their tests.
_FALSE_ALARM_RATE = 0.01
_TESTS_PER_PARAMETER = 3
# No sample tells a rank more finely than this.
_FINEST_RANK = 0.001


@dataclass(frozen=True, eq=False)
class Twins:
    """The outcome of calibrating many synthetic records whose true parameters are known."""

    name: str
    # The probability inside each parameter's interval.
    level: float
    # Whether the sampler uses a likelihood, so that its posterior should be exact.
    is_formal: bool
    # A row for each `twin` and `parameter`: the `truth`, the posterior's `median`, the truth's
    # `rank` in the posterior from 0 to 1, and the calibration's `status`.
    ranks: pd.DataFrame
    # The number of draws whose flows could not be calibrated, and which were replaced.
    unusable: int

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else "flagged"
        return f"<hydroabc.Twins {self.name!r}: {verdict} over {self.count} twins>"

    @property
    def count(self) -> int:
        """The number of twins."""
        return int(self.ranks["twin"].nunique())

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """By parameter: `coverage_50`, `coverage`, `mean_rank` and `verdict`.

        The coverages are the shares of twins whose truth lies in the central 50% interval, and in
        the interval of the spec's `level`.
        """
        by_parameter = self.ranks.groupby("parameter", sort=False)["rank"]
        significance = _FALSE_ALARM_RATE / (_TESTS_PER_PARAMETER * len(by_parameter))
        rows = {}
        for name, ranks in by_parameter:
            from_centre = (ranks - 0.5).abs()
            rows[name] = {
                "coverage_50": (from_centre <= 0.25).mean(),
                "coverage": (from_centre <= self.level / 2).mean(),
                "mean_rank": ranks.mean(),
                "verdict": _verdict(ranks, significance),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")

    @property
    def passed(self) -> bool:
        """Whether no parameter is at fault. ABC and GLUE are too wide by design, and may be."""
        faults = ["biased", "too narrow"]
        if self.is_formal:
            faults.append("too wide")
        return not self.parameters["verdict"].isin(faults).any()

    @cached_property
    def sentences(self) -> list[str]:
        """The conclusions, as the command prints them."""
        if self.passed:
            sentences = [
                f"Passed: over {self.count} twins, no parameter's intervals miss the truth "
                "too often."
            ]
        else:
            sentences = [
                f"Flagged: over {self.count} twins, this set-up does not recover the truth "
                "as it claims."
            ]
        if names := self._names_judged("too narrow"):
            sentences.append(
                f"The intervals of {names} are too narrow. The errors may be larger than "
                "the set-up assumes, or the sampler may stop too soon."
            )
        if names := self._names_judged("biased"):
            sentences.append(f"The posterior of {names} lies mostly on one side of the truth.")
        if names := self._names_judged("too wide"):
            if self.is_formal:
                cause = "The likelihood may assume larger errors than there are."
            else:
                cause = "A tolerance or threshold does that, and it is safe."
            sentences.append(f"The intervals of {names} are wider than they need be. {cause}")
        if unfinished := self.ranks.query("status != 'finished'")["twin"].nunique():
            sentences.append(f"{unfinished} calibrations stopped short, and count as they stood.")
        if self.unusable:
            sentences.append(
                f"{self.unusable} draws gave flows that could not be calibrated, and were replaced."
            )
        return sentences

    def as_json(self) -> dict[str, Any]:
        """Return the content of twin.json."""
        return {
            "name": self.name,
            "twins": self.count,
            "level": self.level,
            "passed": self.passed,
            "parameters": self.parameters.to_dict("index"),
            "sentences": self.sentences,
        }

    def write(self, out: Destination = None) -> Path:
        """Write twin.json, ranks.csv and ranks.png, and return their folder.

        out: a new or empty folder; by default a new one under runs/.
        """
        from hydroabc.output.report.inquiries import rank_histograms
        from hydroabc.output.report.layout import save
        from hydroabc.output.report.theme import styled

        folder = create_folder(out, f"{self.name}_twin")
        write_json(folder / "twin.json", self.as_json())
        write_csv(self.ranks, folder / "ranks.csv")
        with styled():
            drawn = rank_histograms(self.name, self.ranks, self.parameters["verdict"])
            save(drawn, folder / "ranks")
        return folder

    def _names_judged(self, verdict: str) -> str:
        return listed(list(self.parameters.index[self.parameters["verdict"] == verdict]))


def _verdict(ranks: pd.Series, significance: float) -> str:
    """Test one parameter's ranks. In a correct set-up, their normal scores are standard normal."""
    scores = special.ndtri(ranks.clip(_FINEST_RANK, 1 - _FINEST_RANK).to_numpy())
    count = len(scores)
    # Scores that are spread too widely would otherwise seem biased as well.
    deviation = max(scores.std(ddof=1), 1)
    z_of_mean = abs(scores.mean()) * math.sqrt(count) / deviation
    if 2 * stats.norm.sf(z_of_mean) < significance:
        return "biased"
    if stats.chi2.sf(np.square(scores - scores.mean()).sum(), count - 1) < significance:
        return "too narrow"
    if stats.chi2.cdf(np.square(scores).sum(), count) < significance:
        return "too wide"
    return "calibrated"
