"""Sadegh and Vrugt (2013), who compare ABC with GLUE and DREAM."""

from hydroabc.basin.record import DAY
from hydroabc.output import Run
from hydroabc.studies.reproduction.measuring import (
    Findings,
    Sourced,
    Values,
    acceptance,
    ks_distance,
    resting_on,
    rising,
    row_of,
    same_marginals,
    score,
    statistic,
)
from hydroabc.studies.reproduction.studies import Runs
from hydroabc.studies.reproduction.verdicts import Finding

# The paper's flows in m³/s rest on this area, though it is not the gauge's drainage area.
_FRENCH_BROAD_KM2 = 767
_LEAF_RIVER_KM2 = 1944
# These are the names of the runs, in the order of the columns of Tables 4 to 6.
_METHODS = ("abc", "dream", "glue")
# These runs of our own are held against the DREAM column, in rows with these labels.
_ADDITIONS = {
    "tempering": "By tempering",
    "stated": "The stated likelihood",
    "free_hydrograph": "A free unit hydrograph",
}
# Two samples are of the same mode if their median log-likelihoods are closer than this.
_SAME_MODE = 2
_TRUE_RECESSION = 2  # The Nash cascade's synthetic flows were made with this r, in days.


def cascade(runs: Runs) -> Values:
    """Return the figures that Sections 3 and 4 give for the Nash cascade."""
    dream = runs["dream"]
    abc = runs["abc"]
    glue = runs["glue"]
    return {
        "DREAM: 2.5% of r": row_of(dream, [statistic(dream, "r", "lower")]),
        "DREAM: 97.5% of r": row_of(dream, [statistic(dream, "r", "upper")]),
        "Limits: coverage (%)": row_of(abc, [100 * score(abc, "cr")]),
        "Limits: PMC acceptance (%)": row_of(abc, [acceptance(abc)]),
        "Limits: GLUE acceptance (%)": row_of(glue, [acceptance(glue)]),
    }


def cascade_findings(runs: Runs) -> Findings:
    """Test which methods recover the cascade's true r, and how their posteriors compare."""
    recovered = []
    for name in ("both", "both_noisy", "dream", "dream_simulated", "abc"):
        low = statistic(runs[name], "r", "lower")
        high = statistic(runs[name], "r", "upper")
        finding = Finding(low <= _TRUE_RECESSION <= high, f"95% of r in {low:.3f} to {high:.3f}")
        recovered.append(resting_on(finding, runs[name]))
    names = ("dream", "both", "mean")
    ordered = [runs[name] for name in names]
    widening = rising(names, [statistic(run, "r", "sd") for run in ordered], "sd of r")
    return [*recovered, resting_on(widening, *ordered), *_glue_against_pmc(runs)]


def _glue_against_pmc(runs: Runs) -> list[Sourced]:
    """Test that GLUE and PMC agree, and that PMC accepts more."""
    glue = runs["glue"]
    abc = runs["abc"]
    accepts_more = rising(["GLUE", "PMC"], [acceptance(glue), acceptance(abc)], "% accepted")
    return [resting_on(each, glue, abc) for each in (same_marginals(glue, abc), accepts_more)]


def table_3(sacsma: Runs, hmodel: Runs) -> Values:
    """Return the efficiency of ABC and GLUE on the French Broad, for both models."""
    runs = [each[name] for each in (sacsma, hmodel) for name in ("abc", "glue")]
    return {
        "Acceptance (%)": [resting_on(acceptance(run), run) for run in runs],
        # The paper's are for 1,000 sets, which the quick form does not find.
        "Evaluations": [resting_on(1000 / run.summary["acceptance_rate"], run) for run in runs],
    }


def _fit(runs: Runs, area_km2: float) -> Values:
    """Return each method's RMSE (m³/s) and coverage (%) by period, and then our additions."""
    to_flow = area_km2 * 1000 / DAY.total_seconds()  # This turns mm/d into m³/s.

    def rmse(method: str, period: str = "calibration", name: str = "rmse") -> Sourced:
        return resting_on(to_flow * score(runs[method], name, period), runs[method])

    def coverage(method: str, period: str = "calibration") -> Sourced:
        return resting_on(100 * score(runs[method], "cr", period), runs[method])

    rows: dict[str, list[Sourced | None]] = {}
    for period in runs["abc"].summary["scores"]:
        label = period.capitalize()
        rows[f"{label} RMSE (m³/s)"] = [rmse(method, period) for method in _METHODS]
        rows[f"{label} coverage (%)"] = [coverage(method, period) for method in _METHODS]
    rows["Least-squares RMSE (m³/s)"] = [None, rmse("dream", name="member_rmse_min"), None]
    for method, label in _ADDITIONS.items():
        if method in runs:
            rows[f"{label}: RMSE (m³/s)"] = [None, rmse(method), None]
            rows[f"{label}: coverage (%)"] = [None, coverage(method), None]
    if "reservoirs" in runs:
        rows["Three reservoirs, least squares: RMSE (m³/s)"] = [None, rmse("reservoirs"), None]
    return rows


def table_4(runs: Runs) -> Values:
    """Return the fit of SAC-SMA on the French Broad."""
    return _fit(runs, _FRENCH_BROAD_KM2)


def table_5(runs: Runs) -> Values:
    """Return the fit of hmodel on the French Broad."""
    return _fit(runs, _FRENCH_BROAD_KM2)


def table_6(runs: Runs) -> Values:
    """Return the fit of SAC-SMA on the Leaf River."""
    return _fit(runs, _LEAF_RIVER_KM2)


def leaf_river_findings(runs: Runs) -> Findings:
    """Test that GLUE finishes and agrees with ABC, and that ABC accepts and covers more.

    The last finding is whether DREAM's chains are in the mode that tempering finds.
    """
    glue = runs["glue"]
    abc = runs["abc"]
    dream = runs["dream"]
    coverage = [100 * score(run, "cr") for run in (dream, abc)]
    return [
        resting_on(Finding(glue.status == "finished", glue.summary["message"]), glue),
        *_glue_against_pmc(runs),
        resting_on(rising(["DREAM", "ABC"], coverage, "% covered"), dream, abc),
        _in_best_mode(dream, runs["tempering"]) if "tempering" in runs else None,
    ]


def _in_best_mode(dream: Run, tempering: Run) -> Sourced:
    """Test that the chains' states are about as likely as tempering's draws, or more so."""
    chains = dream.sample_stats["total_log_likelihood"].median()
    tempered = tempering.sample_stats["total_log_likelihood"].median()
    evidence = f"median log-likelihood: DREAM {chains:,.1f}, tempering {tempered:,.1f}"
    return resting_on(Finding(bool(chains > tempered - _SAME_MODE), evidence), dream, tempering)


def french_broad_findings(sacsma: Runs, hmodel: Runs) -> Findings:
    """Test the same claims as on the Leaf River, for each of the two models."""
    return [*leaf_river_findings(sacsma), *leaf_river_findings(hmodel)]


def noise_findings(runs: Runs) -> Findings:
    """Test whether adding the gauge's noise to the simulations leaves the marginals alone."""
    noisy = runs["stochastic"]
    plain = runs["deterministic"]
    finding = same_marginals(noisy, plain)
    shown = [f"{ks_distance(noisy, plain, name):.2f} for {name}" for name in ("adimp", "pctim")]
    evidence = f"{finding.evidence}; of the two that the paper shows, D is {' and '.join(shown)}"
    return [Finding(finding.held, evidence)]
