# SAC-SMA on the Leaf River, calibrated by ABC population Monte Carlo. It needs no download.
# The case is that of Sadegh and Vrugt (2013), doi:10.5194/hess-17-4831-2013.
#
#   hydroabc check configs/leaf_river_sacsma_abc.yaml
#   hydroabc run configs/leaf_river_sacsma_abc.yaml
#
# Any entry can be changed for one run, as in: --set sampler.tolerance=0.5
# Every key is described in docs/spec.md.

name: leaf_river_sacsma_abc     # names the run folder and titles the figures
seed: 1                         # the same seed gives the same result on any number of cores

basin:
  dataset: leaf_river           # bundled; `hydroabc data` lists the data sets
  periods:                      # both ends are included
    warmup: [1952-07-28, 1952-09-30]        # simulated so that the stores settle, but not scored
    calibration: [1952-10-01, 1957-09-30]   # what the sampler sees
    evaluation: [1957-10-01, 1962-09-30]    # predicted and scored, but never fitted

model:
  name: sacsma
  routing: {name: nash, reservoirs: 3}   # a component is a bare name, or a name with options
  parameters:                   # those not listed keep their default prior; `check` shows them
    routing_rate: 0.6           # a number fixes a parameter. This value was chosen to match the paper
    uzk: [0.1, 0.5]             # a pair is a uniform prior (this one is the default)
    # lzpk: {name: loguniform, low: 0.0001, high: 0.025}   # or normal, lognormal, beta, triangular

# Always reported, observed against simulated. With `distance: max_abs` they drive the calibration.
signatures: [runoff_ratio, baseflow_index, fdc_alpha, fdc_n]

# Limits of acceptability: the distance is the share of days on which the model misses the
# observed flow by more than 36%. The paper's limits cannot be recovered from its text, so this
# width was chosen to match its results.
distance: {name: limits, relative: 0.36}

sampler:
  name: abc_pmc                 # docs/samplers.md has the others
  particles: 1000               # in each replicate
  replicates: 3                 # independent populations; Gelman-Rubin R says whether they agree
  tolerance: 0.44               # accept a parameter set that misses at most 44% of the days
  max_evaluations: 5e6          # for all replicates together; if it runs out, the exit status is 3

prediction:
  level: 0.95                   # the band runs from the 2.5th to the 97.5th percentile
  errors: empirical             # adds a total band, from the errors left after calibration
