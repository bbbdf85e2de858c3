"""How often a scenario's 90% intervals hold the truth, on synthetic rivers.

    python -m benchmarks.scenarios [--records 80] [--first 0] [--out FILE.csv]

Each record has a climate and a river of its own: random weather drives GR4J, whose flows are
multiplied by errors that last for days and for months. The truth is measured on 2,000 years of it.
Records take turns at 10 and 25 years, and at being fitted by GR4J or by HYMOD, the wrong model.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import hydroabc

LEVEL = 0.9
TRUE_YEARS = 2000
DAYS = 365
CASES = [(10, "gr4j"), (10, "hymod"), (25, "gr4j"), (25, "hymod")]
STATISTICS = ["mean", "q95", "low_7day", "flood_10"]
# The scenario has these factors on the precipitation and the PET.
CHANGES = {"precipitation": 0.9, "pet": 1.1}
# Each part of the errors' logarithm has this standard deviation, and this memory in days.
ERRORS = [(0.15, 3), (0.12, 60)]


def weather(random, years):
    """Draw a climate, and so many years of its weather. Each begins in the driest season."""
    days = years * DAYS
    season = -np.cos(2 * np.pi * (np.arange(days) / DAYS + 0.12))
    wetness = random.uniform(5.5, 9) * (1 + random.uniform(0, 0.3) * season)
    of_year = random.lognormal(0, 0.1, years).repeat(DAYS)
    is_wet = persistent(random, days, 1.5) > 0.15
    rain = is_wet * wetness * of_year * random.gamma(0.7, 1 / 0.7, days)
    pet = random.uniform(1.4, 2.2) * (1 - 0.8 * season)
    times = pd.date_range("2000-10-01", periods=days, unit="s")
    return pd.DataFrame({"precipitation": rain, "pet": pet}, times)


def persistent(random, days, memory):
    """Draw standard normal AR(1) noise with this memory in days."""
    kept = np.exp(-1 / memory)
    noise = random.standard_normal(days)
    noise[1:] *= np.sqrt(1 - kept**2)
    return lfilter([1], [1, -kept], noise)


def true_statistics(flow):
    """Measure a very long hydrograph directly, without any fitted distribution."""
    flow = flow[DAYS:]
    weekly = np.convolve(flow, np.ones(7) / 7, "valid")
    winter = 120  # Low-flow years begin so many days after the water years do.
    lowest = weekly[winter : winter + len(flow) - DAYS].reshape(-1, DAYS).min(axis=1)
    flood = np.quantile(flow.reshape(-1, DAYS).max(axis=1), 0.9)
    return pd.Series([flow.mean(), np.quantile(flow, 0.05), lowest.mean(), flood], STATISTICS)


def river(seed, years):
    """Return a record with `years` after its first, and the true baseline and scenario."""
    random = np.random.default_rng(seed)
    forcing = weather(random, TRUE_YEARS)
    ranges = {"x1": (150, 600), "x2": (-1, 0.5), "x3": (40, 200), "x4": (1.2, 2.5)}
    parameters = pd.DataFrame({name: [random.uniform(*ends)] for name, ends in ranges.items()})
    errors = np.exp(sum(sd * persistent(random, len(forcing), days) for sd, days in ERRORS))
    changed = forcing * pd.Series(CHANGES)
    before, after = (
        hydroabc.simulate("gr4j", parameters, each, workers=1)[0] * errors
        for each in (forcing, changed)
    )
    record = forcing.assign(discharge=before).iloc[: round((years + 1) * 365.25)]
    return record, true_statistics(before), true_statistics(after)


def calibrate(record, model, seed, folder):
    """Fit one model much as `init` would, but by short chains and with a fixed power."""
    path = folder / "record.csv"
    record.add_suffix(" [mm/d]").rename_axis("date").to_csv(path)
    spec = {
        "seed": seed,
        "basin": {"files": [str(path)], "periods": {"warmup": ["2000-10-01", "2001-09-30"]}},
        "model": model,
        "signatures": ["mean"],
        "likelihood": {"name": "box_cox", "lambda": 0.5, "power": 0.05},
        "sampler": {"name": "dream_zs", "steps": 400, "check_modes": False},
        "prediction": {"errors": "empirical", "draws": 128},
        "report": {"draw": False},
    }
    return hydroabc.run(spec, folder / "run", workers=1)


def measure(seed):
    """Yield a row for each interval of one record."""
    years, model = CASES[seed % len(CASES)]
    record, before, after = river(seed, years)
    options = {role: f"{factor - 1:+.0%}" for role, factor in CHANGES.items()}
    options |= {"level": LEVEL, "return_periods": [10], "workers": 1}
    with tempfile.TemporaryDirectory() as folder:
        run = calibrate(record, model, seed, Path(folder))
        gauged = hydroabc.scenario(run, **options).statistics
        weather_alone = record.drop(columns="discharge")
        ungauged = hydroabc.scenario(run, baseline=weather_alone, **options).statistics
    for interval, table, quantity, truth in (
        ("baseline", gauged, "baseline", before),
        ("baseline without flows", ungauged, "baseline", before),
        ("scenario", gauged, "scenario", after),
        ("change in percent", gauged, "percent", 100 * (after / before - 1)),
    ):
        for name in STATISTICS:
            ends = {end: table.loc[name, f"{quantity}_{end}"] for end in ("lower", "upper")}
            case = {"seed": seed, "years": years, "model": model}
            yield case | {"interval": interval, "statistic": name, "truth": truth[name]} | ends


def held(rows):
    """Add whether each interval holds the truth."""
    return rows.assign(held=rows["truth"].between(rows["lower"], rows["upper"]))


def main(argv=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--records", type=int, default=80)
    parser.add_argument("--first", type=int, default=0, help="the first record's seed")
    parser.add_argument("--out", type=Path, help="a CSV file for every interval")
    options = parser.parse_args(argv)
    seeds = range(options.first, options.first + options.records)
    rows = held(pd.DataFrame([row for seed in seeds for row in measure(seed)]))
    if options.out:
        rows.to_csv(options.out, index=False)
    print(f"The share of {LEVEL:.0%} intervals that hold the truth, in {options.records} records")
    for groups in (["interval"], ["interval", "model"], ["interval", "years"]):
        shares = rows.pivot_table("held", groups, "statistic", sort=False)
        print("", shares.to_string(float_format="{:.0%}".format), sep="\n")


if __name__ == "__main__":
    main()
