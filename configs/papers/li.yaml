# Li et al. (2010), Tables 4 and 5 and Figures 2 to 10: GLUE against Metropolis, by the month.
# STAND-IN: the Chao River's record is not public. This is eight years of the Fulda, as the paper has eight.
basin:
  dataset: fulda
  pet: hargreaves   # under Oudin's, DTVGM's best NSE is 0.60 and WASMOD's 0.80; the paper finds them equal
  step: month
  periods: {calibration: [1981-01-01, 1988-12-31]}
name: <model>_<method>
model: {name: <model>, snow: none}   # the paper calibrates no parameter of snow
signatures: [runoff_ratio]
matrix:
  <model>: [wasmod, dtvgm]
  cases:
    # Both sweeps are cut from this one run. Its 11% hold the best 10% of the first quarter.
    - <method>: glue
      sampler: {name: glue, samples: <samples>, acceptable_rate: 0.11, numbered: true}
    - <method>: bayes
      likelihood: nqt
      prediction.one_step: true   # Eq. 24
      sampler: &chains {name: metropolis, check_modes: false, update: single, chains: 5, steps: <steps>, burn_in: <burn_in>}
    - {<method>: least_squares, likelihood: gaussian, sampler: *chains}   # our addition
  <samples>: [800000]
  <steps>: [5000]
  <burn_in>: [1000]
  seed: 1..3
