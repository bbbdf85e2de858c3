# One best parameter set, with no uncertainty: the highest KGE of the flows' square roots.
basin:
  dataset: leaf_river
  periods:
    calibration: [1952-10-01, 1957-09-30]   # the record before it is the warm-up
    evaluation: [1957-10-01, 1962-09-30]
model: {name: sacsma, routing: nash}   # routing_rate is searched too
sampler: {name: optimiser, measure: kge, transform: sqrt}
