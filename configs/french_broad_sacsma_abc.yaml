# SAC-SMA on the French Broad River, calibrated by ABC population Monte Carlo.
# The case is that of Sadegh and Vrugt (2013), doi:10.5194/hess-17-4831-2013, Tables 3 and 4.
#
#   hydroabc check configs/french_broad_sacsma_abc.yaml
#   hydroabc run configs/french_broad_sacsma_abc.yaml
#
# Any entry can be changed for one run, as in: --set sampler.tolerance=0.1
# Every key is described in docs/spec.md.

name: french_broad_sacsma_abc   # names the run folder and titles the figures
seed: 1                         # the same seed gives the same result on any number of cores

basin:
  dataset: french_broad         # downloaded on first use; `hydroabc data` lists the data sets
  periods:                      # both ends are included
    warmup: [1960-01-01, 1961-12-31]        # simulated so that the stores settle, but not scored
    calibration: [1962-01-01, 1966-12-30]   # the paper's period; no record is left for evaluation

model:
  name: sacsma
  routing: {name: nash, reservoirs: 3}   # a component is a bare name, or a name with options
  parameters:                   # those not listed keep their default prior; `check` shows them
    routing_rate: 0.67          # a number fixes a parameter. This value was chosen to match the paper
    uzk: [0.1, 0.5]             # a pair is a uniform prior (this one is the default)
    # lzpk: {name: loguniform, low: 0.0001, high: 0.025}   # or normal, lognormal, beta, triangular

# Always reported, observed against simulated. With `distance: max_abs` they drive the calibration.
signatures: [runoff_ratio, baseflow_index, fdc_alpha, fdc_n]

# Limits of acceptability: the distance is the share of days on which the model misses the
# observed flow by more than 45%. The paper's limits cannot be recovered from its text, so this
# width was chosen to match its results.
distance: {name: limits, relative: 0.45}

sampler:
  name: abc_pmc                 # docs/samplers.md has the others
  particles: 1000               # in each replicate
  replicates: 3                 # independent populations; Gelman-Rubin R says whether they agree
  tolerance: 0.06               # accept a parameter set that misses at most 6% of the days
  max_evaluations: 5e6          # for all replicates together; if it runs out, the exit status is 3

prediction:
  level: 0.95                   # the band runs from the 2.5th to the 97.5th percentile
  errors: empirical             # adds a total band, from the errors left after calibration
