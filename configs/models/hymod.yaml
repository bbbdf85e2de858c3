# HYMOD, with a multiplier for the rain of each storm of 120 mm or more, by DREAM(ZS).
basin:
  dataset: leaf_river
  periods:
    calibration: [1953-10-01, 1957-09-30]   # the record before it is the warm-up
    evaluation: [1957-10-01, 1962-09-30]
model:
  name: hymod
  rainfall_multipliers: {name: storms, min_depth: 120}
  parameters: {multiplier: [0.5, 2]}   # one setting for all of them
likelihood: {name: box_cox, order: 0}
sampler: {name: dream_zs, effective_size: 400}
