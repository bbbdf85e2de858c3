# Your own model as any program. Each evaluation runs in a new folder, without a shell.
basin:
  dataset: leaf_river
  periods: {calibration: [1952-10-01, 1955-09-30]}
model:
  name: external
  command: ["{{python}}", reservoir.py, settings.txt]   # or [./my_model, …], or a program on the PATH
  files: [own/reservoir.py]                             # copied into that folder
  templates: {settings.txt: own/settings.template}      # written there, with {{name}} filled in
  output: {path: flows.csv, column: flow}               # forcing.csv is written there too
  timeout_seconds: 20
  parameters: {share: [0.1, 0.5], rate: [0.05, 0.5]}
sampler: {name: glue, samples: 400, acceptable_rate: 0.3}
