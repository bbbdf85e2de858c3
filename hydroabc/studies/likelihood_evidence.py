"""The evidence that runs with a likelihood report, and whether it is on one scale."""

from collections.abc import Mapping

import pandas as pd
from scipy import special

from hydroabc.output import Run


def likelihood_obstacle(runs: Mapping[str, Run]) -> str | None:
    """Say why runs with the same observations cannot be compared by their evidence, if so."""
    for label, run in runs.items():
        if run.is_ensemble:
            return f"{label} is an ensemble, though the runs in its folder `members` may have some"
        if run.summary.get("log_evidence") is None:
            return f"{label} has no log evidence, which `sampler: tempering` gives"
        if run.status != "finished":
            return f"{label} did not finish"
    likelihoods = [run.spec_of_results["likelihood"] for run in runs.values()]
    if len({each.get("power") or 1 for each in likelihoods}) > 1:
        return "the likelihoods have different powers; give each the same number as its `power`"
    # The other likelihoods are densities of the flows themselves.
    if len({each["name"] == "nqt" for each in likelihoods}) > 1:
        return "`nqt` is a density of normal scores, and the other likelihoods are of flows"
    return None


def likelihood_probabilities(runs: Mapping[str, Run]) -> pd.DataFrame:
    """Return each run's log evidence, its standard error, and its model's probability."""
    rows = [
        (run.summary["log_evidence"], run.summary["log_evidence_error"]) for run in runs.values()
    ]
    table = pd.DataFrame(rows, pd.Index(list(runs), name="run"), ["log_evidence", "standard_error"])
    table["probability"] = special.softmax(table["log_evidence"].to_numpy())
    return table
