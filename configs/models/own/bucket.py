"""An example for `model: python`: a soil store that sheds more of the rain as it fills."""

import numpy as np


def bucket(parameters, forcing):
    """Each parameter is a number, or with `batched: true` a column with a row for each member."""
    capacity, power = np.asarray(parameters["capacity"]), np.asarray(parameters["power"])
    soil, flows = capacity / 2, []
    for rain, pet in zip(forcing["precipitation"], forcing["pet"], strict=True):
        runoff = np.maximum(rain * (soil / capacity) ** power, soil + rain - capacity)
        soil = np.clip(soil + rain - runoff, 0, capacity) * np.exp(-pet / capacity)
        flows.append(runoff)
    return np.transpose(flows)
