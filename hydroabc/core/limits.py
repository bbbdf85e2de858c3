"""Sizes beyond which input is refused at once. docs/files.md states them."""

from hydroabc.errors import InputError

SPEC_BYTES = 1_000_000
SPEC_LEVELS = 30
SPEC_ENTRIES = 100_000

FILE_BYTES = 250_000_000
# This limits what a workbook holds once it is unpacked.
WORKBOOK_BYTES = 1_000_000_000
FILE_CELLS = 50_000_000
RECORD_STEPS = 10_000_000
BATCH_RUNS = 100_000

# These limit a sampler's budget, any other count in its options, and the sample that it holds.
EVALUATIONS = 1_000_000_000_000
SAMPLER_OPTION = 100_000_000
SETS_KEPT = 10_000_000

# These count members × time steps. `simulate` returns them all, but bands need a window at a time.
RETURNED_FLOWS = 2_000_000_000
BAND_FLOWS = 10_000_000_000
# The export for ArviZ holds two numbers for each, and is built in memory.
EXPORTED_FLOWS = 100_000_000


def refuse_cells(count: int) -> None:
    """Raise an InputError if a table with `count` cells is too large to read."""
    if count > FILE_CELLS:
        raise InputError(f"it has more than the limit of {FILE_CELLS:,} cells")


def refuse_flows(members: int, steps: int, most: int, *key: str) -> None:
    """Raise an InputError about the entry `key` if an ensemble has more than `most` flows."""
    if members * steps > most:
        raise InputError(
            f"{members:,} members × {steps:,} time steps is more than the limit of {most:,}; "
            "use fewer members, or a shorter or coarser record",
            *key,
        )
