"""Basin data: records, named data sets, periods and model forcing."""

from hydroabc.basin.basin import Basin
from hydroabc.basin.forcing import Forcing
from hydroabc.basin.loading import BasinSpec
from hydroabc.basin.needs import Needs
from hydroabc.basin.observations import Observations
from hydroabc.basin.periods import Periods
from hydroabc.basin.record import FLOW_UNIT, UNITS

__all__ = [
    "FLOW_UNIT",
    "UNITS",
    "Basin",
    "BasinSpec",
    "Forcing",
    "Needs",
    "Observations",
    "Periods",
]
