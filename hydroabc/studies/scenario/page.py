"""A scenario's report.html, in the style of a run's."""

from pathlib import Path

from hydroabc._version import __version__
from hydroabc.basin.record import time_step
from hydroabc.output import RunFolder
from hydroabc.output.folder import write_text
from hydroabc.output.report.layout import save
from hydroabc.output.report.page import render
from hydroabc.output.report.theme import depth_unit, styled
from hydroabc.studies.scenario import figures
from hydroabc.studies.scenario.climate import NAMES, in_unit
from hydroabc.studies.scenario.draws import MEMBERS, RESAMPLES_PER_MEMBER
from hydroabc.studies.scenario.result import (
    Scenario,
    flow_in_words,
    heading_of,
    interval_in_words,
)

_FIGURES = {"changes": figures.changes, "regime": figures.regime, "floods": figures.floods}


def write_page(result: Scenario, path: Path) -> None:
    """Write report.html and figures/ into the folder at `path`."""
    folder = RunFolder(path)
    folder.figures.mkdir(exist_ok=True)
    pictures = {}
    with styled():
        for name, draw in _FIGURES.items():
            figure = draw(result)
            if figure is not None:
                pictures[name] = save(figure, folder.figures / name)["png"]
    html = render(
        Path(__file__).with_name("scenario.html"),
        pictures,
        result=result,
        summary=result.run.summary,
        unit=depth_unit(result.times),
        cubic_metres=_cubic_metres_per_second(result),
        members=MEMBERS,
        draws=MEMBERS * RESAMPLES_PER_MEMBER,
        version=__version__,
        series_names=NAMES,
        in_unit=in_unit,
        heading_of=heading_of,
        flow_in_words=flow_in_words,
        interval_in_words=interval_in_words,
    )
    write_text(folder.report, html)


def _cubic_metres_per_second(result: Scenario) -> float | None:
    """Return the discharge of 1 mm per step, if the basin's area is known."""
    area_km2 = result.run.spec_of_results["basin"].get("area_km2")
    if not area_km2:
        return None
    return 1000 * area_km2 / time_step(result.times).total_seconds()
