# GLUE: the best 1% of a Latin hypercube, weighted by their Nash-Sutcliffe efficiency.
basin:
  dataset: leaf_river
  periods:
    calibration: [1952-10-01, 1957-09-30]   # the record before it is the warm-up
    evaluation: [1957-10-01, 1962-09-30]
model: {name: sacsma, routing: nash}   # routing_rate is inferred too
sampler: {name: glue, samples: 1e5, acceptable_rate: 0.01, measure: nse}   # or threshold: 0.7
