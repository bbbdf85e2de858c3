"""The verdict on the prediction: its skill, its bias, and whether its band holds and is sharp."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.core.text import percent
from hydroabc.output import Run
from hydroabc.output.bands import has_band, widest_band, widest_prefix
from hydroabc.output.verdict import causes
from hydroabc.output.verdict.causes import Cause
from hydroabc.output.verdict.point import Mark, Point

GOOD_NSE = 0.5
_GOOD_CRPSS = 0.2
# A shorter calibration is so much its own climatology that nothing could beat it.
_YEARS_FOR_CLIMATOLOGY = 3

# These are errors in volume, in percent.
SMALL_BIAS = 10
_LARGE_BIAS = 20

# These are the odds of a miss, over the odds that the level promises. For a 95% band they are
# coverages of 98.5%, 90% and 85%.
_FEWEST_MISSES = 0.289
_MANY_MISSES = 2.112
_TOO_MANY_MISSES = 3.353
_HIGHEST_AUTOCORRELATION = 0.9
_LOWEST_RELIABILITY = 0.7

# A sharp band is on average at most this share as wide as the spread of the observed flows.
_SHARP = 0.7
_MOST_CAUSES = 2


def prediction_points(run: Run) -> Iterator[Point]:
    """Judge the widest band in the evaluation period, or else in the calibration period."""
    judge = _Judge(run)
    skill = judge.skill()
    yield skill
    yield from judge.bias()
    if not has_band(run):
        text = f"One best parameter set gives no band. {causes.NO_ERRORS.remedy}"
        yield Point("Coverage", "doubt", text)
        return
    coverage = judge.coverage()
    yield coverage
    # A narrow band deserves no praise unless it holds, and has skill.
    yield from judge.sharpness(may_praise=skill.mark == coverage.mark == "good")


def is_narrow(coverage: float, level: float) -> bool:
    """Say whether a band misses clearly more often than its level promises."""
    return _relative_misses(coverage, level) > _MANY_MISSES


def _relative_misses(coverage: float, level: float) -> float:
    """Return the odds of a miss, over the odds that the band's level promises."""
    return (1 - coverage) / max(coverage, 1e-9) * level / (1 - level)


class _Judge:
    """This judges one run's band. It gives the evidence for a cause only once."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.level = run.summary["level"]
        self.period = "evaluation" if "evaluation" in run.summary["scores"] else "calibration"
        self.kind = "parameter" if widest_band(run) == "parameter" else "total"
        self.scores = run.scores.loc[self.period, self.kind]

        table = run.record.join(run.prediction)
        rows = table[table["period"] == self.period].dropna(subset="discharge")
        prefix = widest_prefix(table)
        self.observed = rows["discharge"]
        self.lower = rows[f"{prefix}lower"]
        self.upper = rows[f"{prefix}upper"]
        self.explained: set[Cause] = set()

    def skill(self) -> Point:
        """Compare the band with climatology, and its mean with the mean flow."""
        nse = self.scores["nse"]
        if not math.isfinite(nse):
            text = f"The flow never varies in the {self.period} period, so skill is undefined."
            return Point("Skill", "doubt", text)
        text = f"In the {self.period} period, the {self._subject} has an NSE of {nse:.2f}"
        fitted = self.run.scores["nse"]["calibration", self.kind]
        if self.period == "evaluation":
            text += f" ({fitted:.2f} in the calibration)"
        if nse <= 0:
            text += ", which is worse than the mean flow"
        text += "."

        crpss = self._crpss
        if crpss is not None:
            side = "better" if crpss > 0 else "worse"
            text += f" The CRPSS is {crpss:.2f}: {abs(crpss):.0%} {side} than climatology."
        if self.period == "calibration":
            text += " These flows were fitted, so an `evaluation` period would be a fairer test."

        mark = _mark(nse, good=GOOD_NSE)
        suspects = self._suspects(fits_calibration=fitted >= GOOD_NSE)
        if crpss is not None and crpss < _GOOD_CRPSS and mark != "bad":
            if mark == "good" and self.kind == "parameter":
                suspects = [causes.NO_ERRORS]
            mark = _mark(crpss, good=_GOOD_CRPSS)
        return self._point("Skill", mark, text, suspects)

    def bias(self) -> Iterator[Point]:
        """Say how much water the mean has too much or too little."""
        pbias = self.scores["pbias"]
        if not math.isfinite(pbias) or self.observed.min() < 0:
            return
        text = f"The {self._subject} has {_water(pbias)}."
        # Errors that are added to a model can hide its bias.
        alone = self.run.scores["pbias"][self.period, "parameter"]
        if abs(alone) > SMALL_BIAS and abs(alone - pbias) > SMALL_BIAS / 2:
            text += f" The model alone has {_water(alone)}."
        mark: Mark = "good"
        if round(abs(pbias)) > SMALL_BIAS:
            mark = "bad" if round(abs(pbias)) > _LARGE_BIAS else "doubt"
        fitted = self.run.scores["pbias"]["calibration", self.kind]
        suspects = self._suspects(fits_calibration=abs(fitted) <= max(abs(pbias) / 2, SMALL_BIAS))
        yield self._point("Bias", mark, text, suspects)

    def coverage(self) -> Point:
        """Say whether the band holds its share of the observations."""
        inside = self.observed.between(self.lower, self.upper)
        share = inside.mean()
        text = (
            f"The {100 * self.level:g}% {widest_band(self.run)} band holds {percent(share)} of "
            "the observations"
        )
        is_chance = abs(share - self.level) <= _by_chance(inside.to_numpy(dtype=float), self.level)
        misses = _relative_misses(share, self.level)
        if misses > _MANY_MISSES and not is_chance:
            mark: Mark = "bad" if misses > _TOO_MANY_MISSES else "doubt"
            text += ", so it is too narrow." if mark == "bad" else ", so it is rather narrow."
            return self._point("Coverage", mark, text, self._why_narrow())
        if share == 1:
            text += ". It misses nothing, so it may be much wider than it need be."
            return Point("Coverage", "doubt", text)
        if misses < _FEWEST_MISSES and not is_chance:
            dry = (self.observed == 0).mean()
            if dry > 1 - self.level:
                text += f". That is a weak test, since {dry:.0%} of them are zero."
            else:
                text += ", so it is wider than it need be."
            return Point("Coverage", "doubt", text)
        if self.scores["reliability"] < _LOWEST_RELIABILITY:
            text += ", but they are not spread through it as predicted; see the predictive QQ plot."
            return Point("Coverage", "doubt", text)
        return Point("Coverage", "good", f"{text}, so it is reliable.")

    def sharpness(self, may_praise: bool) -> Iterator[Point]:
        """Compare the band's width with that of a constant band about the observed flows."""
        tail = (1 - self.level) / 2
        constant = np.ptp(self.observed.quantile([tail, 1 - tail]))
        if constant == 0:
            return
        share = (self.upper - self.lower).mean() / constant
        text = (
            f"On average the band is {share:.0%} as wide as the range of the middle "
            f"{100 * self.level:g}% of the flows"
        )
        if share > _SHARP:
            yield Point("Sharpness", "doubt", f"{text}, so it says little about each step.")
        elif may_praise:
            yield Point("Sharpness", "good", f"{text}, so it is sharp.")

    @property
    def _subject(self) -> str:
        """The hydrograph that is scored, in words."""
        if not has_band(self.run):
            return "best set's hydrograph"
        return "one-step forecast" if widest_band(self.run) == "one-step" else "band's mean"

    @property
    def _crpss(self) -> float | None:
        """The skill against climatology, unless that is no fair rival or the run has no score."""
        crpss = self.scores.get("crpss", math.nan)
        fitted = self.run.summary["periods"]["calibration"]
        spans = fitted.get("spans", [(fitted["start"], fitted["end"])])
        lengths = [pd.Timestamp(end) - pd.Timestamp(start) for start, end in spans]
        is_short = sum(lengths, pd.Timedelta(0)) < pd.Timedelta(days=360 * _YEARS_FOR_CLIMATOLOGY)
        is_own = self.period == "calibration" and is_short
        if (
            is_own
            or "event" in self.run.record
            or not math.isfinite(crpss)
            or not has_band(self.run)
        ):
            return None
        return float(crpss)

    def _suspects(self, fits_calibration: bool) -> list[Cause]:
        """Return the likely causes of a fault, given whether the calibration is free of it."""
        set_up = causes.set_up_causes(self.run)
        unlike = causes.unlike_periods(self.run)
        if fits_calibration and self.period == "evaluation":
            return unlike or set_up or [causes.short_calibration(self.run)]
        last_resort = causes.UNSUITED_MODEL if self.run.status == "finished" else causes.UNFINISHED
        return set_up or [last_resort, *unlike]

    def _why_narrow(self) -> list[Cause]:
        if self.kind == "parameter":
            return [causes.NO_ERRORS]
        fitted = self.run.scores["cr"]["calibration", self.kind]
        if is_narrow(fitted, self.level) and not self.run.summary.get("errors"):
            return [causes.WRONG_ERRORS]
        return causes.unlike_periods(self.run) or [causes.short_calibration(self.run)]

    def _point(self, topic: str, mark: Mark, text: str, suspects: Sequence[Cause]) -> Point:
        """Make a point. Unless it is good, it ends with its likely causes and their remedies."""
        if mark == "good":
            return Point(topic, mark, text)
        for position, cause in enumerate(suspects[:_MOST_CAUSES]):
            is_new = cause not in self.explained
            evidence = f" ({cause.evidence})" if cause.evidence and is_new else ""
            if position == 0:
                text += f" Likely cause: {cause.name}{evidence}. {cause.remedy}"
            elif is_new:
                text += f" Also: {cause.name}{evidence}. {cause.remedy}"
            self.explained.add(cause)
        return Point(topic, mark, text)


def _mark(skill: float, good: float) -> Mark:
    """Mark a score of skill, which is 0 for a prediction that needs no model."""
    if skill <= 0:
        return "bad"
    return "good" if skill >= good else "doubt"


def _water(pbias: float) -> str:
    """Put a bias in words. `pbias` is in percent, and positive when the model is too low."""
    if abs(pbias) < 0.5:
        return "the right amount of water"
    return f"{abs(pbias):,.0f}% too {'little' if pbias > 0 else 'much'} water"


def _by_chance(inside: Floats, level: float) -> float:
    """Return two standard errors of the coverage. `inside` is 1 or 0 at each time step."""
    # Misses come in spells, so there are fewer independent trials than steps.
    centred = inside - inside.mean()
    autocorrelation = centred[1:] @ centred[:-1] / max(centred @ centred, 1e-9)
    autocorrelation = min(max(autocorrelation, 0), _HIGHEST_AUTOCORRELATION)
    trials = len(inside) * (1 - autocorrelation) / (1 + autocorrelation)
    return 2 * math.sqrt(level * (1 - level) / trials)
