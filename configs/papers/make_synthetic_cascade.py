"""Writes synthetic_cascade.csv: a year of made-up rain, and noisy flows from a Nash cascade."""

from pathlib import Path

import numpy as np
import pandas as pd

import hydroabc

TRUTH = {"r": 2, "m": 3}
GAUGE_ERROR = 0.2

if __name__ == "__main__":
    random, days = np.random.default_rng(1), pd.date_range("2001-01-01", periods=365, name="date")
    rain = random.exponential(5, len(days)) * (random.random(len(days)) < 0.3)
    rain[0] = 5  # So that no flow is zero.
    record = pd.DataFrame({"precipitation": rain.round(1)}, days)
    flow = hydroabc.simulate("nash", pd.DataFrame([TRUTH]), record)[0]
    record["discharge"] = (flow * random.normal(1, GAUGE_ERROR, len(days))).round(5)
    record.to_csv(Path(__file__).with_name("synthetic_cascade.csv"))
