# DREAM(ABC): chains that stay where every signature is within its own tolerance.
basin:
  dataset: leaf_river
  periods:
    calibration: [1952-10-01, 1957-09-30]   # the record before it is the warm-up
    evaluation: [1957-10-01, 1962-09-30]
model: {name: sacsma, routing: nash, parameters: {routing_rate: 0.6}}
signatures: [runoff_ratio, baseflow_index, q10]
distance: max_abs
sampler:
  name: dream_abc
  tolerance: {runoff_ratio: 0.04, baseflow_index: 0.05, q10: 0.4}
  effective_size: 400   # stop once the chains have converged and are worth this many draws
