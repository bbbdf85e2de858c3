"""What a split-sample test found: as a table, in sentences, and as a figure.

Each set of years is scored twice: by the *transferred* fit, which was calibrated on its partner,
and by its *own* fit. Some years are harder than others, so only that gap shows what is lost.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from hydroabc.core.text import listed
from hydroabc.output import Run
from hydroabc.output.bands import has_band, widest_band
from hydroabc.output.verdict.prediction import GOOD_NSE, SMALL_BIAS, is_narrow
from hydroabc.studies.split_sample.years import PARTNERS, years_in

CARRIES_OVER = "carries over"
LOST = "lost"
POOR = "poor in both"
UNKNOWN = "unknown"
NO_BAND = "no band"

# Each verdict is on one score.
SCORE_OF = {"skill": "nse", "volume": "pbias", "band": "cr"}
_NAMES = {"nse": "NSE", "pbias": "PBIAS", "cr": "its coverage"}

_MEAN_SCORES = ("nse", "kge", "pbias")
_BAND_SCORES = ("cr", "r_factor", "crps")
# A transferred fit must be worse than the own one by more than these, for it to count.
_NSE_LOSS = 0.1
_PBIAS_LOSS = 5.0
_COVERAGE_LOSS = 0.02
# Dry and wet years are a weak test if their mean precipitation differs by less than this share.
_WEAK_CONTRAST = 0.1


@dataclass(frozen=True, repr=False)
class SplitSample:
    """Four calibrations of one spec, and how each does on the years that it has not seen."""

    name: str
    # By water year: its `start`, `end`, `precipitation` in mm, and its sets `half` and `climate`.
    years: pd.DataFrame
    # These are by the set of years that was calibrated on. A run that failed has its message.
    runs: Mapping[str, Run]
    failures: Mapping[str, str]

    def __repr__(self) -> str:
        return f"<hydroabc.SplitSample {self.name!r}: {len(self.years)} years>"

    @cached_property
    def table(self) -> pd.DataFrame:
        """By the years `scored_on`: the transferred fit's scores, the `own_` ones, and verdicts."""
        rows = {name: self._row(name) for name in PARTNERS}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("scored_on")

    @property
    def level(self) -> float | None:
        """The central probability of the band that is scored, or None if there is no band."""
        return next((run.summary["level"] for run in self.runs.values() if has_band(run)), None)

    def _scores(self, calibrated_on: str, period: str) -> dict[str, float]:
        """Return a run's scores for its widest band. Any that it lacks are NaN.

        A one-step forecast leans on the observed flows, and so hides a model that has gone wrong.
        Its run gets the skill and the volume of the simulation instead.
        """
        scores = dict.fromkeys((*_MEAN_SCORES, *_BAND_SCORES), math.nan)
        if run := self.runs.get(calibrated_on):
            widest = widest_band(run)
            for name in scores if has_band(run) else _MEAN_SCORES:
                is_total = widest == "total" or (widest == "one-step" and name in _BAND_SCORES)
                band = "total" if is_total else "parameter"
                scores[name] = float(run.scores.loc[(period, band), name])
        return scores

    def _row(self, name: str) -> dict[str, Any]:
        years = years_in(self.years, name)
        transferred = self._scores(PARTNERS[name], "evaluation")
        own = self._scores(name, "calibration")
        row = {
            "calibrated_on": PARTNERS[name],
            "skill": _skill(transferred["nse"], own["nse"]),
            "volume": _volume(transferred["pbias"], own["pbias"]),
            "band": _band(transferred["cr"], own["cr"], self.level) if self.runs else UNKNOWN,
            "precipitation": years["precipitation"].mean(),
        }
        for score in own:
            row[score] = transferred[score]
            row[f"own_{score}"] = own[score]
        return row | {"years": " ".join(map(str, years.index))}

    @cached_property
    def warnings(self) -> list[str]:
        """The runs' failures and warnings. One that several runs share stands once."""
        sets_by_text: dict[str, list[str]] = {}
        for name, message in self.failures.items():
            sets_by_text.setdefault(f"the run failed: {message}", []).append(name)
        for name, run in self.runs.items():
            for text in run.summary["warnings"]:
                sets_by_text.setdefault(text, []).append(name)
        return [f"{listed(names)}: {text}" for text, names in sets_by_text.items()]

    @cached_property
    def sentences(self) -> list[str]:
        """The conclusions, as the command prints them."""
        sentences = [*self._about("skill"), *self._about("volume"), *self._about("band")]
        precipitation = self.table["precipitation"]
        contrast = precipitation["wet years"] / precipitation["dry years"] - 1
        if contrast < _WEAK_CONTRAST:
            meaning = "so this says little about another climate"
        else:
            meaning = "and a larger change of climate is untested"
        sentences.append(
            f"The wet years have {contrast:.0%} more precipitation than the dry, {meaning}."
        )
        if self.failures:
            failed = listed(list(self.failures))
            sentences.append(f"The test is incomplete: the calibration on the {failed} failed.")
        if short := [name for name, run in self.runs.items() if run.status != "finished"]:
            sentences.append(
                f"The calibration on the {listed(short)} stopped short, which may explain a gap."
            )
        return sentences

    def _about(self, aspect: str) -> Iterator[str]:
        """Say how the "skill", the "volume" or the "band" carries over."""
        verdicts = self.table[aspect]
        if (verdicts == NO_BAND).all():
            yield "One best parameter set has no band; add 'prediction: {errors: empirical}'."
            return
        if (verdicts == CARRIES_OVER).all():
            yield f"The {aspect} carries over in all four tests: {self._range(aspect)}."
            return
        if (verdicts == POOR).all():
            yield (
                f"The {aspect} is poor in all four tests, even on the years that were fitted: "
                f"{self._range(aspect)}."
            )
            return
        for name, row in self.table.iterrows():
            score = SCORE_OF[aspect]
            figures = (
                f"{_NAMES[score]} is {shown(score, row[score])}, against "
                f"{shown(score, row[f'own_{score}'])} with a fit to those years"
            )
            if row[aspect] == LOST:
                route = f"from the {row['calibrated_on']} to the {name}"
                yield f"The {aspect} does not carry over {route}: {figures}."
            elif row[aspect] == POOR:
                yield f"The {aspect} is poor in the {name} with either fit: {figures}."
        if carried := list(verdicts.index[verdicts == CARRIES_OVER]):
            yield f"The {aspect} carries over to {listed([f'the {name}' for name in carried])}."

    def _range(self, aspect: str) -> str:
        score = SCORE_OF[aspect]
        lowest = shown(score, self.table[score].min())
        highest = shown(score, self.table[score].max())
        return f"on unseen years, {_NAMES[score]} is from {lowest} to {highest}"

    def draw(self, path: Path) -> None:
        """Draw the years and the scores, in a PNG file."""
        from hydroabc.output.report.layout import save
        from hydroabc.output.report.split_sample import split_sample_figure
        from hydroabc.output.report.theme import styled

        with styled():
            figure = split_sample_figure(self.name, self.years, self.table, self.level)
            save(figure, path.with_suffix(""))


def shown(score: str, value: float) -> str:
    """Write a value of "nse", "pbias" or "cr", or a dash if it is undefined."""
    if not math.isfinite(value):
        return "-"
    return {"nse": f"{value:.2f}", "pbias": f"{value:+.1f}%", "cr": f"{value:.1%}"}[score]


def _verdict(scores: tuple[float, float], is_lost: bool, is_poor: bool) -> str:
    if not all(map(math.isfinite, scores)):
        return UNKNOWN
    if is_lost:
        return LOST
    return POOR if is_poor else CARRIES_OVER


def _skill(transferred: float, own: float) -> str:
    is_lost = own - transferred > _NSE_LOSS
    return _verdict((transferred, own), is_lost, is_poor=max(transferred, own) < GOOD_NSE)


def _volume(transferred: float, own: float) -> str:
    is_biased = abs(transferred) > SMALL_BIAS
    is_lost = is_biased and abs(transferred) - abs(own) > _PBIAS_LOSS
    return _verdict((transferred, own), is_lost, is_poor=is_biased and abs(own) > SMALL_BIAS)


def _band(transferred: float, own: float, level: float | None) -> str:
    if level is None:
        return NO_BAND
    # A band that is too narrow on its own years has nothing to lose.
    is_poor = is_narrow(transferred, level) and is_narrow(own, level)
    is_lost = not is_poor and is_narrow(transferred, level) and own - transferred > _COVERAGE_LOSS
    return _verdict((transferred, own), is_lost, is_poor)
