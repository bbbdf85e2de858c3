"""Scores of a band, and of single hydrographs, against the observed flows."""

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin import FLOW_UNIT
from hydroabc.core.stats import efficiency, weighted


def unit_of(score: str) -> str:
    """Return the unit of the score with this name."""
    if score in ("d", "crps") or "rmse" in score:
        return FLOW_UNIT
    return "%" if "pbias" in score else "1"


def fit_scores(simulated: Floats, observed: Floats) -> dict[str, float]:
    """Score one hydrograph, given in mm per step. PBIAS is positive when the model is too low."""
    rmse = np.sqrt(np.mean(np.square(simulated - observed)))
    mean = simulated.mean()
    sd = simulated.std()
    return {
        "rmse": float(rmse),
        "nse": float(efficiency.nash_sutcliffe(rmse, observed)),
        "kge": float(efficiency.kling_gupta(rmse, mean, sd, observed)),
        "pbias": float(100 * (observed - simulated).sum() / observed.sum()),
        "cc": float(efficiency.correlation(rmse, mean, sd, observed)),
    }


def reliability(pit: Floats) -> float:
    """Return 1 less twice the area between the PQQ plot and its diagonal (Renard et al. 2010)."""
    uniform = np.arange(1, len(pit) + 1) / (len(pit) + 1)
    return float(1 - 2 * np.abs(np.sort(pit) - uniform).mean())


def band_scores(
    band: pd.DataFrame, observed: Floats, climatology: Floats | None = None
) -> dict[str, float]:
    """Score a band that has a row for each observed flow.

    Where the papers have several names for one score, each is given. Scores that are relative to
    the observed flow skip zero flows. Given the CRPS of `climatology` in each row, there is a
    `crpss` too.
    """
    lower = band["lower"].to_numpy()
    upper = band["upper"].to_numpy()
    width = upper - lower
    midpoint = (lower + upper) / 2
    flowing = observed > 0

    def mean_relative(values: Floats) -> float:
        return float(np.sum(values[flowing] / observed[flowing]) / flowing.sum())

    coverage = float(np.mean((lower <= observed) & (observed <= upper)))
    skill = {}
    if climatology is not None:
        skill["crpss"] = float(1 - band["crps"].mean() / climatology.mean())
    return {
        "cr": coverage,
        "p_factor": coverage,
        "rb": mean_relative(width),
        "aril": mean_relative(width),
        "r_factor": float(width.mean() / observed.std(ddof=1)),
        "rd": mean_relative(np.abs(midpoint - observed)),  # Xiong et al. (2009)
        "d": float(np.abs(midpoint - observed).mean()),  # Liu et al. (2022), Eq. 4
        "crps": float(band["crps"].mean()),
        **skill,
        "reliability": reliability(band["pit"].to_numpy()),
        **fit_scores(band["mean"].to_numpy(), observed),
        **{f"midpoint_{name}": value for name, value in fit_scores(midpoint, observed).items()},
        "zero_flows_skipped": int((~flowing).sum()),
    }


def member_scores(rmse: Floats, weights: Floats, observed: Floats) -> dict[str, float]:
    """Sum up the members' own errors. `best_nse` is the MNS of Li et al. (2010)."""
    return {
        "member_rmse_min": float(rmse.min()),
        "member_rmse_median": float(weighted.Ranked(rmse[None], weights).quantile(0.5)[0]),
        "member_rmse_max": float(rmse.max()),
        "best_nse": float(efficiency.nash_sutcliffe(rmse.min(), observed)),
    }
