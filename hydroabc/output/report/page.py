"""report.html: one file that needs nothing else. The template escapes all text."""

import json
from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from hydroabc.core.text import (
    MEMBER_SCORES,
    RESIDUAL_CHECKS,
    SPREAD_SOURCES,
    figure,
    parameter_value,
    percent,
    score_names,
)
from hydroabc.output import Run
from hydroabc.output.bands import has_band, widest_prefix
from hydroabc.output.report.factors import factor_sentences
from hydroabc.output.report.water import mean_balances
from hydroabc.output.verdict import verdict

_TEMPLATES = Path(__file__).parent
# Every figure is shown at this share of its width in pixels, so that their lettering has one size.
_SCALE = 0.64
# The bytes of a PNG file that hold its width.
_PNG_WIDTH = slice(16, 20)


def page(run: Run, pictures: Mapping[str, bytes]) -> str:
    """Return the HTML of a run's report. `pictures` holds each figure's PNG file, by name."""
    summary = run.summary
    provenance = run.attributes
    bands = [
        (period, kind, scores)
        for period, kinds in summary["scores"].items()
        for kind, scores in kinds.items()
    ]
    checksums = json.loads(provenance["data_checksums"])
    versions = {
        key.removesuffix("_version"): value
        for key, value in provenance.items()
        if key.endswith("_version")
    }
    return render(
        _TEMPLATES / "page.html",
        pictures,
        summary=summary,
        verdict=verdict(run),
        bands=bands,
        is_best_set=run.is_best_set,
        has_band=has_band(run),
        years=run.yearly.to_dict("records"),
        balances=mean_balances(run),
        factors=factor_sentences(run),
        signature_prefix=widest_prefix(run.prediction),
        score_names=score_names(scores for _, _, scores in bands),
        residual_check_names=RESIDUAL_CHECKS,
        member_score_names=MEMBER_SCORES,
        spread_names=SPREAD_SOURCES,
        provenance=provenance,
        references=[line for line in provenance["references"].splitlines() if line],
        checksums={Path(path).name: checksum for path, checksum in checksums.items()},
        versions=versions,
    )


def render(template: Path, pictures: Mapping[str, bytes], **values: object) -> str:
    """Fill in a template, which may use the report's own head.html and picture.html."""
    environment = Environment(
        loader=FileSystemLoader([template.parent, _TEMPLATES]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"figure": figure, "value": parameter_value, "percent": percent}
    embedded = {name: _embedded(png) for name, png in pictures.items()}
    return environment.get_template(template.name).render(pictures=embedded, **values)


def _embedded(png: bytes) -> dict[str, object]:
    """Return a picture as the template needs it: its Base64 text, and its width on the page."""
    pixels = int.from_bytes(png[_PNG_WIDTH])
    return {"data": b64encode(png).decode(), "width": round(_SCALE * pixels)}
