"""The check that the papers' models still give the flows that they gave."""

from hydroabc.studies.reproduction.measuring import Values, score
from hydroabc.studies.reproduction.studies import Runs


def fixed_draws(runs: Runs) -> Values:
    """Return, for each model, the mean of each signature over its draws, and their median RMSE."""
    return {
        name: [*run.signatures.loc["calibration", "mean"], score(run, "member_rmse_median")]
        for name, run in runs.items()
    }
