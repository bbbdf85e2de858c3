# DREAM on a line, with the generalised likelihood. The chains stop once they have converged.
basin: {dataset: linear_toy}   # synthetic: slope 0.5, intercept 5, noise with sd 0.25
model: linear
likelihood: {name: generalised, sigma1: 0, phi1: [-0.9, 0.9]}
sampler: dream
