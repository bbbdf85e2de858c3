"""The results of one best parameter set, which says nothing of the parameters' uncertainty.

Its hydrograph goes through the same analysis as a posterior's. Whatever would then pass for a
spread, such as an interval of no width, is set to NaN. A total band keeps the errors' spread.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from hydroabc.runs.diagnostics.prediction import Predictions
from hydroabc.runs.diagnostics.regime import Regime
from hydroabc.runs.spec import Spec
from hydroabc.samplers import Sample

_SPREAD_COLUMNS = (
    *("sd", "cv", "lower", "upper", "pit", "probability_below"),
    *("gelman_rubin", "r_hat", "ess", "ks", "cr"),
)
_BAND_SCORES = ("cr", "p_factor", "rb", "aril", "r_factor", "rd", "d", "reliability")


def members_of(best: Sample, spec: Spec) -> Sample:
    """Return the members to predict with: the set, or a copy for each draw of a residual model."""
    if spec.residual_model is None or spec.prediction.errors:
        return best
    draws = spec.prediction.draws
    return Sample.unweighted(best.points.repeat(draws, axis=1), best.scores.repeat(draws, axis=1))


def without_spread(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table of parameters, signatures or flows with NaN in each column of spread."""
    return table.assign(**{name: np.nan for name in _SPREAD_COLUMNS if name in table})


def without_band_scores(scores: dict[str, float]) -> dict[str, float]:
    """Return the scores with NaN for those that only a band can have."""
    return scores | dict.fromkeys(_BAND_SCORES, np.nan)


def without_parameter_band(predictions: Predictions) -> Predictions:
    """Keep the best set's hydrograph and its scores, and any total band."""
    best = predictions.uncertainty["parameter"]
    best = replace(
        best,
        # The sd is not saved. An ensemble needs it for the spread between its members' best sets.
        band=without_spread(best.band).assign(sd=best.band["sd"]),
        scores={period: without_band_scores(each) for period, each in best.scores.items()},
        signatures={period: without_spread(each) for period, each in best.signatures.items()},
    )
    regimes = predictions.regimes
    if "total" not in predictions.uncertainty:
        regimes = {period: _regime_without_spread(each) for period, each in regimes.items()}
    water = predictions.water
    if water:
        bands = {name: without_spread(band) for name, band in water.bands.items()}
        water = replace(water, bands=bands)
    uncertainty = predictions.uncertainty | {"parameter": best}
    return replace(predictions, uncertainty=uncertainty, regimes=regimes, water=water)


def _regime_without_spread(regime: Regime) -> Regime:
    return Regime(
        without_spread(regime.months), without_spread(regime.duration), without_spread(regime.years)
    )
