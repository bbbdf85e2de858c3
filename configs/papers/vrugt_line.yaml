# Vrugt and Sadegh (2013), Section 3 and Figures 3 and 4: a straight line through SYNTHETIC points.
# The paper's own noisy points are not published.
basin: {dataset: linear_toy}
model: linear
signatures: [mean, std]
error_model: {name: gaussian, sigma: 0.25}
sampler: {name: abc_pmc, kernel: global, particles: <particles>}
matrix:
  cases:
    - {name: mean, signatures: [mean], sampler.tolerance: 0.005}
    - {name: both_1, sampler.tolerance: 1}
    - {name: both_0.25, sampler.tolerance: 0.25}
    - {name: both_0.1, sampler.tolerance: 0.1}
    - {name: both_0.05, sampler.tolerance: 0.05}
    - {name: both_0.02, sampler.tolerance: 0.02}
    - {name: both_0.005, sampler.tolerance: 0.005}
  <particles>: [1000]
  seed: 1..3
