# Random-walk Metropolis on a line, with the noise inferred too.
basin: {dataset: linear_toy}   # synthetic: slope 0.5, intercept 5, noise with sd 0.25
model: linear
likelihood: {name: gaussian, sigma: {name: loguniform, low: 0.01, high: 10}}
sampler: {name: metropolis, steps: 5000, update: block}   # or update: single
