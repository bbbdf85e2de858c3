# The hmodel of Schoups and Vrugt (2010), by GLUE.
basin:
  dataset: leaf_river
  periods:
    calibration: [1953-10-01, 1957-09-30]   # the record before it is the warm-up
    evaluation: [1957-10-01, 1962-09-30]
model: hmodel
sampler: {name: glue, samples: 3e4, acceptable_rate: 0.01}
