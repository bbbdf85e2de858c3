"""Whole commands in new processes: the French Broad run, and a first run from an empty cache.

    python -m benchmarks.whole_run [--rounds N]

The French Broad record is downloaded if need be. Peak memory needs a POSIX system.
"""

import compileall
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import hydroabc
from benchmarks.memory import in_own_process
from benchmarks.rounds import parse_rounds
from benchmarks.speed import CONFIGS, MEMBERS, Case, report, seconds

FRENCH_BROAD = CONFIGS / "french_broad_sacsma_abc.yaml"
DEFAULT = CONFIGS / "leaf_river_sacsma_abc.yaml"


def python(*arguments, **variables):
    """The seconds that it takes."""
    options = {"check": True, "capture_output": True, "env": os.environ | variables}
    return seconds(lambda: subprocess.run([sys.executable, *arguments], **options))


def run(config, *overrides, **variables):
    """Its seconds on two cores, and its evaluations."""
    with tempfile.TemporaryDirectory() as out:
        options = ["--out", out, "--workers", "2", *(f"--set={each}" for each in overrides)]
        elapsed = python("-m", "hydroabc", "run", config, *options, **variables)
        return elapsed, json.loads(Path(out, "summary.json").read_bytes())["evaluations"]


def run_here(config):
    with tempfile.TemporaryDirectory() as out:
        hydroabc.run(config, out, workers=2)


def against_yardstick(kernel, case, rounds):
    choice, rows = f"sampler.kernel={kernel}", []
    # Little sampling is left in this. The first also fills the cache.
    fixed = [run(FRENCH_BROAD, choice, "sampler.tolerance=0.5")[0] for _ in range(1 + rounds)][1:]
    for _ in range(rounds):
        before = [seconds(case.scalar) for _ in range(3)]
        elapsed, evaluations = run(FRENCH_BROAD, choice)
        scalar_rate = MEMBERS / np.median(before + [seconds(case.scalar) for _ in range(3)])
        rows.append((evaluations / elapsed / scalar_rate, elapsed))
    ratios, times = np.transpose(rows)
    print(f"French Broad with the {kernel} kernel: {evaluations:,} evaluations")
    report("  evaluations a second against the yardstick on one core", ratios)
    report("  time", times, "s")
    report("  time with hardly any sampling", fixed, "s")


def first_runs(rounds):
    rows = []
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as cache:
            bare = [python("-c", "import numba, pandas") for _ in range(3)]
            first, second = (run(DEFAULT, NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
            bare += [python("-c", "import numba, pandas") for _ in range(3)]
        rows.append((np.median(bare), first, second, python("-m", "hydroabc", "--help")))
    bare, *others = np.transpose(rows)
    report("import numba, pandas", bare, "s")
    for label, times in zip(("first Leaf River run", "second run", "--help"), others, strict=True):
        report(f"  {label} against that", times / bare)


def main(argv=None):
    rounds = parse_rounds(argv, __doc__, default=3)
    compileall.compile_dir(Path(hydroabc.__file__).parent, quiet=1)  # As pip does on installing.
    first_runs(rounds)
    case = Case(FRENCH_BROAD)
    case.scalar()
    for kernel in "local", "global":
        against_yardstick(kernel, case, rounds)
    print(f"French Broad, peak memory: {in_own_process(run_here, FRENCH_BROAD)[1]:.0f} MB")


if __name__ == "__main__":
    main()
