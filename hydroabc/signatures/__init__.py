"""Summary statistics of hydrographs, and distances between simulated and observed ones."""

from hydroabc.options import Registry
from hydroabc.signatures.base import Hydrographs, Signature, SignatureSet
from hydroabc.signatures.baseflow import BaseflowIndex
from hydroabc.signatures.distances import DISTANCES, Distance, Measure
from hydroabc.signatures.duration import FdcAlpha, FdcN
from hydroabc.signatures.moments import Mean, RunoffRatio, Std

SIGNATURES: Registry[Signature] = Registry(
    "signature", Mean, Std, RunoffRatio, BaseflowIndex, FdcAlpha, FdcN
)

__all__ = [
    "DISTANCES",
    "SIGNATURES",
    "Distance",
    "Hydrographs",
    "Measure",
    "Signature",
    "SignatureSet",
]
