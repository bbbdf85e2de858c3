# DREAM(ZS) on SAC-SMA with Box-Cox AR(1) residuals. The chains stop once they have converged,
# which takes a minute or so. They often miss this posterior's best mode: see tempering.yaml.
basin:
  dataset: leaf_river
  periods:
    calibration: [1952-10-01, 1957-09-30]   # the record before it is the warm-up
    evaluation: [1957-10-01, 1962-09-30]
model: {name: sacsma, routing: nash}   # routing_rate is inferred too
likelihood: {name: box_cox, lambda: 0.3, order: 1}   # sigma and phi1 are inferred
sampler: dream_zs
