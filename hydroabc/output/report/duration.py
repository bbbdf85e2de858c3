"""The flow duration curve."""

from matplotlib.figure import Figure

from hydroabc.output import Run
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.theme import BLUE, GREY, VERMILION, depth_unit, log_axis, title
from hydroabc.scoring.signatures.duration import fitted_exceedance, ranked_flows


def flow_duration(run: Run, heading: str | None = None) -> Figure:
    periods, table = list(run.summary["scores"]), run.record.join(run.prediction)
    heading = heading or title(run, "flow duration curve")
    figure, axes = panels(heading, len(periods), columns=2, size=(4.8, 3.4))
    for panel, period in zip(axes, periods, strict=True):
        rows = table[table["period"] == period].dropna(subset="discharge")
        flows, exceedance = ranked_flows(rows["discharge"])
        panel.plot(100 * exceedance, flows, color=VERMILION, lw=2, label="observed")
        median, _ = ranked_flows(rows["median"])
        panel.plot(100 * exceedance, median, color=BLUE, label="median hydrograph")
        observed = run.summary["signatures"][period]
        shape = [observed.get(name, {}).get("observed") for name in ("fdc_alpha", "fdc_n")]
        if None not in shape:
            fitted = 100 * fitted_exceedance(flows, *shape)
            panel.plot(fitted, flows, color=GREY, ls="--", label="curve fitted to the observed")
        panel.set(title=period.capitalize(), xlim=(0, 100), xlabel="Time exceeded (%)")
        panel.set_ylabel(f"Discharge ({depth_unit(table.index)})")
        if flows[-1] > 20 * flows[0] >= 0:
            log_axis(panel, flows[flows > 0].min() / 3, 1.5 * max(flows[-1], median[-1]))
    return add_legend(figure, axes)
