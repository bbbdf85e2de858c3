# Not a paper's experiment, but a check of the models that they use: 32 fixed draws from each prior.
# A calibration can make up for a broken model with other parameters. These draws cannot.
basin: {dataset: fulda, pet: oudin, periods: {calibration: [1980-01-01, 1981-12-31]}}
signatures: [mean, std]
sampler: {name: glue, samples: 32, acceptable_rate: 1, shape: 0}
matrix:
  cases:
    - {name: sacsma, model: {name: sacsma, routing: nash}}
    - {name: hmodel, model: hmodel}
    - {name: nash, model: nash}
    - {name: wasmod, model: wasmod, basin.step: month}
    - {name: dtvgm, model: dtvgm, basin.step: month}
    - name: event
      basin.periods: null
      basin.events: {calibration: [[1981-06-01, 1981-06-30]]}
      model:
        name: event
        subbasins: {hill: {area_km2: 2976.41, tc_hours: 48, precipitation: precipitation, to: river}}
        reaches: {river: {k_hours: 30}}
  seed: [1]
