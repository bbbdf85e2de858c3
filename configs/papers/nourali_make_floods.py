"""Writes nourali_floods.csv: five made-up floods, with the size and the errors of real ones.

Their peaks and durations are those of Table 2 of Nourali (2020).

Their errors are those of the event model on the five floods of nourali_wye.yaml. Each was fitted by
least squares. Its residuals were taken after the paper's Box-Cox transform of flow / observed peak,
in the hours with runoff in which the fit exceeds a tenth of that peak:

    root mean square         0.17  0.08  0.23  0.21  0.10
    lag-1 autocorrelation    0.13  0.31  0.68  0.78  0.15

The medians are used. The paper's own coefficients are from 0.3 to 0.6.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy import optimize, special

import hydroabc
from hydroabc.arrays import Floats

HERE = Path(__file__).parent
MODEL = yaml.safe_load((HERE / "nourali_synthetic.yaml").read_text(encoding="utf-8"))["model"]
# Each flood has a made-up start, a peak in m³/s and a duration in hours.
FLOODS = [
    ("2001-01-01", 128, 20),
    ("2001-02-01", 299, 30),
    ("2001-03-01", 783, 19),
    ("2001-04-01", 68.4, 23),
    ("2001-05-01", 120, 13),
]
BOX_COX_POWER = 0.3
ERROR_SD = 0.17
ERROR_AUTOCORRELATION = 0.31
# The rain stops this many hours before a flood's end, so that the basin has time to drain.
DRAINING_HOURS = 10

# The truth is the paper's posterior mean by DREAM(ZS), in Table 5, with gauges that read true.
TRUTH_BY_FAMILY = {
    "cn_s": [70.08, 76.12, 88.60, 69.07, 74.90, 80.00, 85.60],
    "a_s": [0.10, 0.10, 0.21, 0.10, 0.15, 0.13, 0.14],
    "cs_s": [0.37, 0.38, 0.46, 0.37, 0.38, 0.37, 0.38],
    "x_r": [0.35] * 3,
    "multiplier_s": [1.0] * 7,
}
TRUTH = {
    f"{family}{number}": value
    for family, values in TRUTH_BY_FAMILY.items()
    for number, value in enumerate(values, start=1)
}


def direct_runoff(rain: pd.DataFrame) -> Floats:
    """Return the true model's flow at the outlet, in m³/s."""
    area = sum(subbasin["area_km2"] for subbasin in MODEL["subbasins"].values())
    return hydroabc.simulate(MODEL, pd.DataFrame([TRUTH]), rain)[0] * area / 3.6


def storm(start: str, peak: float, hours: int, random: np.random.Generator) -> pd.DataFrame:
    """Return random hourly rain for each sub-basin, scaled so that the true flood has this peak."""
    times = pd.date_range(start, periods=hours, freq="h", name="date")
    wet_hours = hours - DRAINING_HOURS
    pattern = pd.DataFrame(index=times)
    for subbasin in MODEL["subbasins"].values():
        # The rain is heaviest at first, so that the losses are met and the flood begins early.
        shares = random.uniform(0.5, 1.5, wet_hours) * np.linspace(1, 0, wet_hours + 1)[:-1] ** 2
        depths = random.uniform(0.5, 1.5) * shares / shares.sum()
        pattern[subbasin["precipitation"]] = np.pad(depths, (0, DRAINING_HOURS))
    depth = optimize.brentq(lambda mm: direct_runoff(mm * pattern).max() - peak, 1, 500)
    return (depth * pattern).round(1)


def with_errors(flow: Floats, random: np.random.Generator) -> Floats:
    """Add stationary AR(1) errors to the transformed flows. A flow that they take below 0 is 0."""
    errors = random.normal(0, ERROR_SD, len(flow))
    innovation_share = np.sqrt(1 - ERROR_AUTOCORRELATION**2)
    for hour in range(1, len(flow)):
        errors[hour] = ERROR_AUTOCORRELATION * errors[hour - 1] + innovation_share * errors[hour]
    transformed = special.boxcox(flow / flow.max(), BOX_COX_POWER) + errors
    return flow.max() * np.nan_to_num(special.inv_boxcox(transformed, BOX_COX_POWER))


def main() -> None:
    """Write the floods, one after another."""
    random = np.random.default_rng(1)
    floods = []
    for start, peak, hours in FLOODS:
        rain = storm(start, peak, hours, random)
        floods.append(rain.assign(discharge=with_errors(direct_runoff(rain), random).round(2)))
    pd.concat(floods).to_csv(HERE / "nourali_floods.csv")


if __name__ == "__main__":
    main()
