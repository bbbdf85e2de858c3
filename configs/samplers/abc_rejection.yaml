# ABC rejection: keep the draws from the prior whose signatures all come within 0.05.
basin:
  dataset: leaf_river
  periods:
    calibration: [1952-10-01, 1957-09-30]   # the record before it is the warm-up
    evaluation: [1957-10-01, 1962-09-30]
model: {name: sacsma, routing: nash, parameters: {routing_rate: 0.6}}
signatures: [runoff_ratio, baseflow_index]
distance: max_abs
sampler: {name: abc_rejection, particles: 1000, tolerance: 0.05}
