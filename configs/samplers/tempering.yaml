# SAC-SMA with Box-Cox AR(1) residuals: a posterior with several narrow modes, of which DREAM
# often misses the best. The sampler stops by itself, after a minute or so.
basin:
  dataset: leaf_river
  periods:
    calibration: [1952-10-01, 1957-09-30]   # the record before it is the warm-up
    evaluation: [1957-10-01, 1962-09-30]
model: {name: sacsma, routing: nash}   # routing_rate is inferred too
likelihood: {name: box_cox, lambda: 0.3, order: 1}   # sigma and phi1 are inferred
sampler: tempering
