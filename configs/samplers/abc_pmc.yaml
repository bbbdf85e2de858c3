# ABC population Monte Carlo on the toy problem of Vrugt and Sadegh (2013).
basin: {dataset: linear_toy}   # synthetic: slope 0.5, intercept 5, noise with sd 0.25
model: linear
signatures: [mean, std]
distance: max_abs
error_model: {name: gaussian, sigma: 0.25}   # noise on every simulation
sampler: {name: abc_pmc, particles: 1000, replicates: 3, tolerance: 0.01}
