"""The flow duration curve."""

from matplotlib.figure import Figure

from hydroabc.core.stats.duration_curve import fitted_exceedance, ranked_flows
from hydroabc.output import Run
from hydroabc.output.report.layout import add_legend, panels
from hydroabc.output.report.regime import interval_label, median_label
from hydroabc.output.report.theme import (
    BLUE,
    GREY,
    PALE,
    VERMILION,
    WIDE_RANGE,
    depth_unit,
    log_axis,
    title,
)


def flow_duration(run: Run, heading: str | None = None) -> Figure:
    """Draw the observed curve against those of the widest band's members, for each period."""
    periods = list(run.summary["scores"])
    table = run.record.join(run.prediction)
    heading = heading or title(run, "flow duration curve")
    figure, axes = panels(heading, len(periods), columns=2, size=(4.8, 3.4))
    for panel, period in zip(axes, periods, strict=True):
        rows = table[table["period"] == period].dropna(subset="discharge")
        flows, exceedance = ranked_flows(rows["discharge"])
        median, _ = ranked_flows(rows["median"])
        panel.plot(100 * exceedance, flows, color=VERMILION, lw=2, label="observed")
        if run.duration.empty:
            panel.plot(100 * exceedance, median, color=BLUE, label="median hydrograph")
        else:
            curves = run.duration.loc[period]
            time = 100 * curves.index
            label = interval_label(run)
            panel.fill_between(time, curves["lower"], curves["upper"], color=PALE, label=label)
            panel.plot(time, curves["median"], color=BLUE, label=median_label(run))

        signatures = run.summary["signatures"][period]
        shape = [signatures.get(name, {}).get("observed") for name in ("fdc_alpha", "fdc_n")]
        if None not in shape:
            fitted = 100 * fitted_exceedance(flows, *shape)
            panel.plot(fitted, flows, color=GREY, ls="--", label="curve fitted to the observed")

        panel.set(title=period.capitalize(), xlim=(0, 100), xlabel="Time exceeded (%)")
        panel.set_ylabel(f"Discharge ({depth_unit(table.index)})")
        lowest = flows[0]
        highest = flows[-1]
        if lowest >= 0 and highest > WIDE_RANGE * lowest:
            log_axis(panel, flows[flows > 0].min() / 3, 1.5 * max(highest, median[-1]))
    return add_legend(figure, axes)
