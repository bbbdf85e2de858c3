"""The likely causes of a poor prediction, each with the line of the spec to change."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from hydroabc.basin.plausibility import snowfall_share
from hydroabc.output import Run

# Autoregressive coefficients that add up to this leave the likelihood blind to slow errors.
_NEAR_ONE = 0.95
_SNOWY_SHARE = 0.1
# Two periods are unlike if their runoff ratios, mean flows or floods differ by these factors.
_UNLIKE_RATIO = 1.2
_UNLIKE_FLOW = 1.5
_UNLIKE_FLOOD = 2.0
_OWN_MODELS = ("python", "external")
_SIGNATURES_OF_TIMING = ("nse", "kge", "kge_prime", "nrmse", "ntrmse")


@dataclass(frozen=True)
class Cause:
    """A cause has a name that completes "Likely cause:", the evidence for it, and a remedy."""

    name: str
    evidence: str
    remedy: str


NO_ERRORS = Cause(
    "the band leaves out the errors of the model and the data",
    "",
    "Add `prediction: {errors: empirical}`.",
)
WRONG_ERRORS = Cause(
    "the residual model does not describe the errors",
    "",
    "Add `prediction: {errors: empirical}`.",
)
UNFINISHED = Cause(
    "the calibration did not finish", "", "Resume it with a larger `sampler.max_evaluations`."
)
UNSUITED_MODEL = Cause(
    "the model or its forcing does not suit this basin",
    "",
    "Check the precipitation, and try another `model.name`.",
)


def set_up_causes(run: Run) -> list[Cause]:
    """Return the faults of the spec or the record that would spoil any period, the worst first."""
    rows = _observed_in(run, "calibration")
    return [*_more_runoff_than_rain(rows), *_snow(run, rows), *_autocorrelation(run), *_timing(run)]


def _observed_in(run: Run, period: str) -> pd.DataFrame:
    return run.record[run.record["period"] == period].dropna(subset="discharge")


def _runoff_ratio(rows: pd.DataFrame) -> float | None:
    rain = rows["precipitation"].sum() if "precipitation" in rows else 0
    return rows["discharge"].sum() / rain if rain > 0 else None


def _more_runoff_than_rain(rows: pd.DataFrame) -> Iterator[Cause]:
    ratio = _runoff_ratio(rows)
    if ratio is not None and ratio > 1:
        yield Cause(
            "more runoff than rain",
            f"the calibration's flow is {ratio:.2f} times its precipitation",
            "Check `basin.area_km2` and the `units` of each file. If they are right, the gauges "
            "miss precipitation, or water comes from ice or from outside the basin.",
        )


def _snow(run: Run, rows: pd.DataFrame) -> Iterator[Cause]:
    share = snowfall_share(rows)
    if share > _SNOWY_SHARE and not _may_have_snow(run.spec_of_results["model"]):
        yield Cause(
            "snow in the record but not in the model",
            f"{share:.0%} of the precipitation falls below 0 °C",
            "Add `snow: degree_day` under `model`.",
        )


def _may_have_snow(model: dict[str, Any]) -> bool:
    """Tell from a spec's entry whether the model has snow. A user's own model may."""
    if model.get("snow") not in (None, "none") or model["name"] in _OWN_MODELS:
        return True
    return any(_may_have_snow(member) for member in model.get("members", ()))


def _autocorrelation(run: Run) -> Iterator[Cause]:
    for summary in run.calibrations:
        if not summary["residual_model"]:
            return
        medians = {name: row["median"] for name, row in summary["parameters"].items()}
        values = summary.get("fixed_parameters", {}) | medians
        names = [name for name in ("phi1", "phi2", "phi3", "phi4") if name in values]
        total = sum(values[name] for name in names)
        if total >= _NEAR_ONE:
            yield Cause(
                f"{' + '.join(names)} is near 1",
                f"at {total:.3f}, the residuals absorb any error in the water balance",
                "Give the residual model `order: 0` and no `phi1`, a likelihood `power: auto`, "
                "and add `prediction: {errors: empirical}`.",
            )
            return


def _timing(run: Run) -> Iterator[Cause]:
    spec = run.spec_of_results
    has_distance = any(each.get("closest_distance") is not None for each in run.calibrations)
    is_on_signatures = has_distance and spec["distance"]["name"] != "limits"
    names = {signature["name"] for signature in spec["signatures"]}
    if is_on_signatures and not spec["basin"]["events"] and names.isdisjoint(_SIGNATURES_OF_TIMING):
        yield Cause(
            "the signatures say little about each step's flow",
            "",
            "Add `nse` to `signatures`.",
        )


def short_calibration(run: Run) -> Cause:
    """Return the cause that is left when a good calibration does not carry over."""
    remedy = "Give `basin.periods.calibration` more years, both wet and dry."
    if "event" in run.record:
        remedy = "Give `basin.events.calibration` more events, both large and small."
    return Cause("the calibration shows too little of the basin's behaviour", "", remedy)


def unlike_periods(run: Run) -> list[Cause]:
    """Return the cause that the evaluation period is unlike the calibration, if it is."""
    if "evaluation" not in run.summary["scores"]:
        return []
    fitted = _observed_in(run, "calibration")
    judged = _observed_in(run, "evaluation")
    if fitted["discharge"].min() < 0 or not fitted["discharge"].any():
        return []

    differences = []
    flow = judged["discharge"].mean() / fitted["discharge"].mean()
    if not 1 / _UNLIKE_FLOW < flow < _UNLIKE_FLOW:
        differences.append(f"their mean flow is {flow:.2g} times as large")
    before = _runoff_ratio(fitted)
    after = _runoff_ratio(judged)
    if before and after and not 1 / _UNLIKE_RATIO < after / before < _UNLIKE_RATIO:
        differences.append(f"{after:.1%} of their precipitation runs off, against {before:.1%}")
    flood = judged["discharge"].max() / fitted["discharge"].max()
    if flood > _UNLIKE_FLOOD:
        differences.append(f"their largest flood is {flood:.2g} times as large")
    simulated = run.prediction["mean"]
    beyond = simulated[judged.index].max() / max(simulated[fitted.index].max(), 1e-12)
    if beyond > _UNLIKE_FLOOD >= flood:
        differences.append(f"their largest simulated flood is {beyond:.2g} times as large")
    if not differences:
        return []
    name = (
        f"the evaluation {'events' if 'event' in judged else 'years'} are unlike the calibration's"
    )
    return [Cause(name, "; ".join(differences), short_calibration(run).remedy)]
