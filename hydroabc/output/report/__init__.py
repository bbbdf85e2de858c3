"""The figures and the HTML page of a run, made from its folder alone."""

from collections.abc import Sequence
from pathlib import Path

from hydroabc.output import Run, RunFolder
from hydroabc.output.folder import write_text
from hydroabc.output.report import errors, regime, sampling, water
from hydroabc.output.report.duration import flow_duration
from hydroabc.output.report.files import write_for_print, write_png
from hydroabc.output.report.hydrograph import close_ups, hydrograph
from hydroabc.output.report.layout import arrange
from hydroabc.output.report.marginals import marginals
from hydroabc.output.report.members import members
from hydroabc.output.report.page import page
from hydroabc.output.report.theme import styled

# The name of each figure's file, and the function that draws it. A function returns None for a
# run that it does not apply to. page.html places the figures by these names.
_FIGURES = {
    "hydrograph": hydrograph,
    "close_ups": close_ups,
    "flow_duration": flow_duration,
    "regime": regime.monthly_regime,
    "years": regime.years,
    "members": members,
    "water_balance": water.water_balance,
    "seasons": water.seasons,
    "snow": water.snow,
    "marginals": marginals,
    "pairs": sampling.pairs,
    "history": sampling.history,
    "traces": sampling.traces,
    "pqq": errors.pqq,
    "residuals": errors.residuals,
}


def write_report(run: Run, formats: Sequence[str] = (), out: Path | None = None) -> Path:
    """Write report.html and figures/ into the run's folder, or into `out`. Return the page's path.

    The figures are always saved as PNG, and also in any further `formats`, such as "pdf".
    """
    folder = RunFolder(out or run.path)
    folder.figures.mkdir(parents=True, exist_ok=True)
    pictures = {}
    with styled():
        for name, draw in _FIGURES.items():
            figure = draw(run)
            if figure is None:
                continue
            arrange(figure)
            pictures[name] = write_png(figure, folder.figures / name)
            write_for_print(figure, folder.figures / name, formats)
    write_text(folder.report, page(run, pictures))
    return folder.report
