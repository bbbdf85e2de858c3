"""Writes synthetic_storms.csv: four made-up storms, and the flows that TRUTH gives for them."""

from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import hydroabc

HERE = Path(__file__).parent
SUB_BASINS = [f"s{number}" for number in range(1, 8)]
BY_SUB_BASIN = {
    "multiplier": [1.0, 1.2, 0.9, 1.1, 0.8, 1.0, 1.3],
    "cn": [74, 80, 83, 77, 72, 85, 88],
    "a": [0.2, 0.15, 0.1, 0.25, 0.2, 0.12, 0.18],
    "cs": [0.45, 0.4, 0.35, 0.5, 0.4, 0.3, 0.35],
}
TRUTH = {"x_r1": 0.25, "x_r2": 0.3, "x_r3": 0.35} | {
    f"{family}_{name}": value
    for family, values in BY_SUB_BASIN.items()
    for name, value in zip(SUB_BASINS, values, strict=True)
}
BASEFLOW = 4.0  # m³/s
GAUGE_ERROR = 0.03


def main():
    spec, random = (
        yaml.safe_load((HERE.parent / "event.yaml").read_text()),
        np.random.default_rng(1),
    )
    area = sum(each["area_km2"] for each in spec["model"]["subbasins"].values())
    events, hours, tables = spec["basin"]["events"], np.arange(72), []
    for start, _ in events["calibration"] + events["evaluation"]:
        table = pd.DataFrame(index=pd.date_range(start, periods=len(hours), freq="h", name="date"))
        for name in SUB_BASINS:
            shape = np.exp(-0.5 * ((hours - random.uniform(7, 14)) / random.uniform(1.5, 3)) ** 2)
            table[f"rain_{name}"] = (random.uniform(25, 80) * shape / shape.sum()).round(1)
        direct = hydroabc.simulate(spec["model"], pd.DataFrame([TRUTH]), table)[0] * area / 3.6
        flow = (direct + BASEFLOW) * random.normal(1, GAUGE_ERROR, len(hours))
        tables.append(table.assign(discharge=flow.round(2)))
    pd.concat(tables).to_csv(HERE / "synthetic_storms.csv")


if __name__ == "__main__":
    main()
