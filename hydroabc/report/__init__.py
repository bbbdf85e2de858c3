"""Figures, drawn from a run folder alone."""

from threading import Lock

from matplotlib import style

from hydroabc.report.hydrograph import hydrograph
from hydroabc.report.marginals import marginals
from hydroabc.report.theme import SETTINGS
from hydroabc.store import Run

# matplotlib's settings are global, and a cluster's worker may have several runs in hand.
_ONE_AT_A_TIME = Lock()


def draw_figures(run: Run) -> None:
    run.folder.figures.mkdir(exist_ok=True)
    with _ONE_AT_A_TIME, style.context(["default", SETTINGS]):
        for draw in (hydrograph, marginals):
            draw(run).savefig(run.folder.figures / f"{draw.__name__}.png")
