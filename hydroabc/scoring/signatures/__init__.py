"""Summary statistics of hydrographs, and distances between simulated and observed ones."""

import re
from typing import Any

from hydroabc.core.options import Registry
from hydroabc.scoring.signatures import baseflow, duration, dynamics, fit, moments, quantiles, snow
from hydroabc.scoring.signatures.base import Hydrographs, Signature, SignatureSet
from hydroabc.scoring.signatures.distances import DISTANCES, Distance, Measure
from hydroabc.scoring.signatures.python import PythonSignature
from hydroabc.scoring.signatures.snow import SnowSignature

_QUANTILE_SHORTHAND = re.compile(r"[qQ](\d+(?:\.\d+)?)")


class _Signatures(Registry[Signature]):
    def parse(self, given: Any) -> Signature:
        """Also read `q10`, which is short for `{name: quantile, exceedance: 10}`."""
        if isinstance(given, str) and (shorthand := _QUANTILE_SHORTHAND.fullmatch(given)):
            given = {"name": "quantile", "exceedance": shorthand[1]}
        return super().parse(given)


SIGNATURES = _Signatures(
    "signature",
    moments.Mean,
    moments.Std,
    moments.RunoffRatio,
    baseflow.BaseflowIndex,
    duration.FdcAlpha,
    duration.FdcN,
    quantiles.FlowQuantile,
    quantiles.FdcSlope,
    quantiles.ZeroFlowFrequency,
    dynamics.RisingLimbDensity,
    dynamics.DecliningLimbDensity,
    dynamics.Autocorrelation,
    dynamics.HighPulseCount,
    dynamics.Flashiness,
    dynamics.RecessionConstant,
    fit.PeakError,
    fit.VolumeError,
    fit.PeakTimeError,
    fit.Nrmse,
    fit.Ntrmse,
    fit.Nse,
    fit.Kge,
    fit.KgePrime,
    snow.MeanSwe,
    snow.PeakSwe,
    snow.SweNse,
    PythonSignature,
)

__all__ = [
    "DISTANCES",
    "SIGNATURES",
    "Distance",
    "Hydrographs",
    "Measure",
    "PythonSignature",
    "Signature",
    "SignatureSet",
    "SnowSignature",
]
