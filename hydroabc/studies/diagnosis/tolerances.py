"""How close a simulated signature must come to the observed one, to count as met."""

from collections.abc import Sequence

import numpy as np

from hydroabc.arrays import Floats
from hydroabc.core.options import to_number
from hydroabc.errors import InputError, spelled_as, unknown
from hydroabc.scoring.signatures import SignatureSet

# The default tolerance as a share of the observed value, and the one for an observed zero.
_DEFAULT_SHARE = 0.05
_DEFAULT_AT_ZERO = 0.01


def tolerances_of(signatures: SignatureSet, given: Sequence[str]) -> Floats:
    """Return each signature's tolerance, in its own unit.

    Each of `given` is `name=0.02` or `name=10%` for one signature, or `10%` for all but the errors
    and efficiencies, which have tolerances of their own.
    """
    names = signatures.names
    size = np.abs(signatures.observed)
    own_tolerance = np.array([each.fair_error or np.nan for each in signatures.signatures])
    is_relative = np.isnan(own_tolerance)
    usual_tolerance = np.where(size > 0, _DEFAULT_SHARE * size, _DEFAULT_AT_ZERO)
    tolerances = np.where(is_relative, usual_tolerance, own_tolerance)

    # Those for a single signature come last, so that they prevail.
    for entry in sorted(given, key=lambda entry: "=" in entry):
        name, text = _name_and_value(entry, names)
        value: float | Floats = to_number(text.removesuffix("%"))
        if text.endswith("%"):
            value = value * (size / 100)
        applies = np.array(names) == name if name else is_relative & (size > 0)
        tolerances = np.where(applies, value, tolerances)

    for name, observed, tolerance in zip(names, signatures.observed, tolerances, strict=True):
        if not np.isfinite(observed):
            raise InputError(f"{name} is undefined for the observed flows; leave it out")
        if not tolerance > 0:
            raise InputError(f"the tolerance of {name} must be above 0; give it as {name}=value")
    return tolerances


def _name_and_value(entry: str, names: Sequence[str]) -> tuple[str, str]:
    """Split `name=value`. The name is empty for a share that applies to all the signatures."""
    name, _, text = (part.strip() for part in entry.rpartition("="))
    if not name:
        if not text.endswith("%"):
            raise InputError(f"--tolerance {entry}: give a share such as 5%, or name=value")
        return "", text
    name = spelled_as(name, names)
    if name not in names:
        raise InputError(f"--tolerance: {unknown('signature', name, names)}")
    return name, text
