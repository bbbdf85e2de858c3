"""Every benchmark in turn, or those that are named.

python -m benchmarks [NAME ...]
"""

import importlib
import sys

from hydroabc import InputError

NAMES = (
    "speed models snow signatures whole_run pmc_kernels against_pyabc against_spotpy "
    "against_nautilus tempering growth samplers reading endurance"
).split()


def main(names):
    if unknown := set(names) - set(NAMES):
        sys.exit(f"error: no benchmark {', '.join(sorted(unknown))}; there are {', '.join(NAMES)}")
    skipped = []
    for name in names or NAMES:
        print(f"\n== {name}", flush=True)
        try:
            importlib.import_module(f"benchmarks.{name}").main([])
        except (InputError, ModuleNotFoundError) as error:  # No record, or no peer.
            print(f"could not run: {error}")
            skipped.append(name)
    if skipped:
        sys.exit(f"error: could not run {', '.join(skipped)}")


if __name__ == "__main__":
    main(sys.argv[1:])
