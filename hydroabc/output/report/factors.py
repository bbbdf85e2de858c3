"""What an inferred factor on the forcing implies about the record, in plain words."""

from collections.abc import Mapping

from hydroabc.models.factors import FACTORS
from hydroabc.output import Run

_SERIES = {"rain": "rain", "snowfall": "snowfall", "pet": "PET"}
_CAUSES = {
    ("rain", True): "the gauges may miss rain, or lie lower than the basin",
    ("rain", False): "the record may overstate it, or the basin's area may be too large",
    ("snowfall", True): "gauges commonly miss snow in wind, and on high ground",
    ("snowfall", False): "the record may overstate it, or snow may sublimate or blow away",
    ("pet", True): "the PET may be too low for this vegetation, or the rain too high",
    ("pet", False): "the PET may be too high for this vegetation, or the rain too low",
}


def factor_sentences(run: Run) -> list[str]:
    """Return a sentence on each inferred factor of the run, or of each member of its ensemble."""
    sentences = []
    for label, each in (run.members or {"": run}).items():
        model = each.spec_of_results["model"]
        # A user's model may have a parameter of its own by a factor's name.
        is_users = model["name"] in ("python", "external")
        names = {
            row.name: series
            for series, row in FACTORS.items()
            if not is_users or series in (model.get("factors") or ())
        }
        if isinstance(model["snow"], Mapping) and model["snow"]["name"] == "snow17":
            names["scf"] = "snowfall"
        for name, series in names.items():
            if name in each.summary["parameters"]:
                sentence = _sentence(name, series, each.summary["parameters"][name])
                sentences.append(f"{label}: {sentence}" if label else sentence)
    return sentences


def _sentence(name: str, series: str, posterior: Mapping[str, float]) -> str:
    median = posterior["median"]
    # One best parameter set has no interval.
    lower = posterior["lower"] or median
    upper = posterior["upper"] or median
    found = f"{name} is {median:.2f}"
    if f"{lower:.2f}" != f"{upper:.2f}":
        found += f" ({lower:.2f} to {upper:.2f})"
    noun = _SERIES[series]
    if round(lower, 2) <= 1 <= round(upper, 2):
        return f"{found}. The flows give no reason to doubt the recorded {noun}."
    change = f"{abs(median - 1):.0%} {'more' if median > 1 else 'less'}"
    cause = _CAUSES[series, median > 1]
    return f"{found}. The model needs {change} {noun} than the record has: {cause}."
