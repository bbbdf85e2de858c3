"""report.html: one file that needs nothing else. The template escapes all text."""

import json
from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from hydroabc.core.text import RESIDUAL_CHECKS, SCORES, figure, percent
from hydroabc.output import Run
from hydroabc.output.report.verdict import verdict

# Of a figure's pixels, so that the lettering of all of them has one size.
_SCALE = 0.64


def _embedded(png: bytes) -> dict[str, object]:
    return {"data": b64encode(png).decode(), "width": round(_SCALE * int.from_bytes(png[16:20]))}


def page(run: Run, pictures: Mapping[str, bytes]) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {"figure": figure, "percent": percent}
    template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    summary, told = run.summary, run.attributes
    return environment.from_string(template).render(
        summary=summary,
        verdict=verdict(run),
        pictures={name: _embedded(content) for name, content in pictures.items()},
        bands=[
            (period, kind, each)
            for period, kinds in summary["scores"].items()
            for kind, each in kinds.items()
        ],
        noisy="total_" if summary["residual_model"] else "",
        score_names=SCORES,
        residual_check_names=RESIDUAL_CHECKS,
        told=told,
        references=[line for line in told["references"].splitlines() if line],
        checksums={
            Path(name).name: each for name, each in json.loads(told["data_checksums"]).items()
        },
        versions={
            key.removesuffix("_version"): told[key] for key in told if key.endswith("_version")
        },
    )
