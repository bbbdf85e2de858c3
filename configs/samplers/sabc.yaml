# Simulated annealing ABC with the signatures and noise of Liu et al. (2022). It ends at its budget.
basin:
  dataset: leaf_river
  periods:
    calibration: [1952-10-01, 1957-09-30]   # the record before it is the warm-up
    evaluation: [1957-10-01, 1962-09-30]
model: {name: sacsma, routing: nash}   # routing_rate is inferred too
signatures: [runoff_ratio, baseflow_index, rising_limb_density, autocorrelation, q10, q90,
             high_pulse_count, fdc_slope]
distance: mean_rel
error_model: {name: box_cox, lambda: 0.2, sigma: [0, 1], phi1: [0, 1]}   # noise on every simulation
sampler: {name: sabc, particles: 500, max_evaluations: 3e5}
