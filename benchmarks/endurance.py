"""Long runs and many runs: the cost of checkpoints, the growth of memory, and compiling once.

    python -m benchmarks.endurance [long] [bands] [batch]

Each case runs in a process of its own. Peak memory needs a POSIX system.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

import hydroabc
from benchmarks.memory import in_own_process
from benchmarks.reading import synthetic_record
from hydroabc.runs.checkpoints import CheckpointWriter

ONE_YEAR = {"dataset": "leaf_river", "periods": {"calibration": ["1952-10-01", "1953-09-30"]}}
LONG_RUNS = {
    "abc_pmc": {"sampler": {"name": "abc_pmc", "tolerance": 0}, "distance": "limits"},
    "msabc": {"sampler": {"name": "msabc"}, "distance": "limits"},
    "dream_zs": {
        "sampler": {"name": "dream_zs", "chains": 64, "stop_on_convergence": False},
        "likelihood": "box_cox",
    },
}


def run_with_timed_checkpoints(spec):
    """Each is timed from within the run, so their share suffers from no drift."""
    save, spent = CheckpointWriter.save, []

    def timed(*arguments):
        start = time.perf_counter()
        saved = save(*arguments)
        spent.append(time.perf_counter() - start)
        return saved

    CheckpointWriter.save = timed
    with tempfile.TemporaryDirectory() as out:
        return {**hydroabc.run(spec, out).summary, "checkpoints": spent}


def measured(spec):
    summary, megabytes = in_own_process(run_with_timed_checkpoints, spec)
    return summary | {"megabytes": megabytes}


def long():
    for name, entries in LONG_RUNS.items():
        specs = [
            {"basin": ONE_YEAR, "model": "sacsma", **entries}
            | {"sampler": entries["sampler"] | {"max_evaluations": budget}}
            for budget in (20_000, 300_000, 3_000_000)
        ]
        _, short, long = map(measured, specs)  # The first only fills the cache of kernels.
        share = sum(long["checkpoints"]) / long["seconds"]
        print(
            f"{name}: {len(long['checkpoints'])} checkpoints took {share:.2%} of "
            f"{long['seconds']:.0f} s; peak memory {short['megabytes']:.0f} MB for "
            f"{short['evaluations']:,} evaluations, {long['megabytes']:.0f} MB for "
            f"{long['evaluations']:,} ({long['megabytes'] / short['megabytes'] - 1:+.0%})",
            flush=True,
        )


def bands():
    with tempfile.TemporaryDirectory() as folder:
        synthetic_record(10).to_csv(path := Path(folder, "hourly.csv"))
        sampler = {"name": "abc_rejection", "particles": 5000, "max_evaluations": 5000}
        spec = {"basin": {"files": [str(path)]}, "model": "sacsma", "signatures": ["mean", "std"]}
        result = measured(spec | {"sampler": sampler, "error_model": "box_cox"})
    print(
        f"both bands for 5,000 members over 10 synthetic years by the hour: peak memory "
        f"{result['megabytes']:.0f} MB, {result['seconds']:.0f} s",
        flush=True,
    )


def batch():
    with tempfile.TemporaryDirectory() as name:
        folder, sampler = Path(name), {"name": "abc_pmc", "particles": 200, "tolerance": 0.5}
        spec = {"basin": ONE_YEAR, "model": "sacsma", "distance": "limits", "sampler": sampler}
        (folder / "b.yaml").write_text(yaml.safe_dump(spec | {"matrix": {"seed": "1..100"}}))
        command = [sys.executable, "-m", "hydroabc", "batch", "b.yaml", "--out", "out", "--quiet"]
        cold, started = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}, time.time()
        subprocess.run(command, cwd=folder, env=cold, check=True, stdout=subprocess.DEVNULL)
        ends = sorted(path.stat().st_mtime for path in folder.glob("out/*/summary.json"))
        kernels = [path.stat().st_mtime for path in folder.glob("cache/**/*.nbc")]
    print(
        f"a batch of {len(ends)} from an empty cache: {len(kernels)} kernels were compiled, "
        f"{sum(each > ends[0] for each in kernels)} of them after the first run; that took "
        f"{ends[0] - started:.0f} s, and the others {(ends[-1] - ends[0]) / 99:.1f} s each"
    )


def main(argv=None):
    cases = {case.__name__: case for case in (long, bands, batch)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(cases)}; by default all")
    wanted = parser.parse_args(argv).cases or list(cases)
    if unknown := [name for name in wanted if name not in cases]:
        parser.error(f"no case is named {unknown[0]!r}; choose from {', '.join(cases)}")
    for name in wanted:
        cases[name]()


if __name__ == "__main__":
    main()
