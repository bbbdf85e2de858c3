"""Reading one number, in any of the forms that Fortran and C programs print."""

import math
import re

# Fortran writes D or Q for E, drops the letter before three digits, and may leave the + blank.
_FORTRAN = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[edq]([-+ ]?\d+)|([-+]\d{3}))")
# C's libraries add a payload to NaN. Microsoft's older one rounds 1.#INF to 1.#J or 1.$.
_NOT_FINITE = re.compile(
    r"[-+]?(?:[qs]?nan[qs%]?(?:0x\w+)?(?:\(\w*\))?|1\.(?:#\w*|\$)(?:e[-+]\d+)?)|na"
)


def read_number(text: str) -> float:
    """Return the number that a cell holds, or raise a ValueError. An empty cell is NaN."""
    try:
        return float(text)
    except ValueError:
        text = text.strip().lower().replace(",", ".")  # A comma that is left is a decimal one.
    if not text or _NOT_FINITE.fullmatch(text):
        return math.nan
    if found := _FORTRAN.fullmatch(text):
        mantissa, after_letter, without_letter = found.groups()
        if after_letter or "." in mantissa:
            return float(f"{mantissa}e{(after_letter or without_letter).strip()}")
    if text.lstrip("-+").startswith("0x"):
        try:
            return float.fromhex(text)
        except OverflowError:  # A long double can be too large for a double.
            return math.inf
    return float(text)


def is_number(text: str) -> bool:
    """Say whether `read_number` can read a cell."""
    try:
        read_number(text)
    except ValueError:
        return False
    return True
