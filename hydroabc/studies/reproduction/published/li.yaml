# The published figures, as printed, and how ours are held against them.
# docs/reproduction.md explains the allowances. Never widen one to change a verdict.

citation: "Li, Xia, Xu and Singh (2010), Journal of Hydrology"
studies:
  li: ["<samples>=[80000]", "<steps>=[600]", "<burn_in>=[300]"]
full_only: &additions [wasmod_least_squares, dtvgm_least_squares]
once: *additions
without_counterpart: Tables 1 to 3 give the models' equations and priors.
tables:
  table_4:
    title: "Table 4: WASMOD's parameters"
    kind: stand_in
    studies: [li]
    note: The Fulda stands in for the Chao River. **Hargreaves' PET and the lack of snow were chosen so that both models fit equally well, as the paper's do.** The paper's parameters are scaled by factors that it does not print; ours are in physical units.
    columns: [5th percentile, 95th percentile, Median, Variance]
    rows:
      "Bayesian, a1": [0.724, 0.786, 0.756, 0.0003]
      "Bayesian, a2": [0.132, 0.218, 0.169, 0.0007]
      "Bayesian, a3": [0.063, 0.110, 0.084, 0.0002]
      "GLUE 0.1%, a1": [0.603, 0.784, 0.705, 0.0020]
      "GLUE 0.1%, a2": [0.141, 0.480, 0.278, 0.0057]
      "GLUE 0.1%, a3": [0.063, 0.198, 0.112, 0.0009]
      "GLUE 0.2%, a1": [0.603, 0.784, 0.691, 0.0030]
      "GLUE 0.2%, a2": [0.141, 0.480, 0.305, 0.0110]
      "GLUE 0.2%, a3": [0.063, 0.198, 0.123, 0.0020]
      "GLUE 1%, a1": [0.530, 0.772, 0.621, 0.0060]
      "GLUE 1%, a2": [0.140, 0.666, 0.390, 0.0260]
      "GLUE 1%, a3": [0.067, 0.288, 0.168, 0.0050]
      "GLUE 2%, a1": [0.494, 0.762, 0.591, 0.0070]
      "GLUE 2%, a2": [0.134, 0.792, 0.441, 0.0410]
      "GLUE 2%, a3": [0.069, 0.352, 0.195, 0.0070]
  table_5:
    title: "Table 5: GLUE against the Bayesian bands"
    kind: stand_in
    studies: [li]
    note: P is the band of parameter uncertainty. PM is the total band, one step ahead as in the paper's Eq. 24.
    columns: [DTVGM threshold, DTVGM ARIL, DTVGM P-95CI, DTVGM MNS, WASMOD threshold, WASMOD ARIL, WASMOD P-95CI, WASMOD MNS]
    rows:
      Bayesian P: ["", 0.290, 18.75, 0.814, "", 0.343, 25.0, 0.814]
      Bayesian PM: ["", 1.685, 82.292, 0.814, "", 1.427, 79.167, 0.814]
      GLUE 10%: [0.287, 2.385, 82.292, 0.814, 0.541, 1.663, 72.917, 0.814]
      GLUE 8%: [0.398, 2.179, 81.250, 0.814, 0.574, 1.620, 70.833, 0.814]
      GLUE 7%: [0.445, 2.058, 80.208, 0.814, 0.592, 1.588, 68.750, 0.814]
      GLUE 6%: [0.491, 1.936, 79.167, 0.814, 0.612, 1.564, 69.792, 0.814]
      GLUE 5%: [0.534, 1.815, 78.125, 0.814, 0.631, 1.531, 70.833, 0.814]
      GLUE 4%: [0.577, 1.690, 78.125, 0.814, 0.651, 1.491, 69.792, 0.814]
      GLUE 2.5%: [0.643, 1.469, 72.917, 0.814, 0.685, 1.379, 69.792, 0.814]
      GLUE 2%: [0.666, 1.382, 72.917, 0.814, 0.699, 1.348, 69.792, 0.814]
      GLUE 1.5%: [0.691, 1.289, 69.792, 0.814, 0.714, 1.294, 68.750, 0.814]
      GLUE 1%: [0.719, 1.192, 66.667, 0.814, 0.731, 1.223, 66.667, 0.814]
      GLUE 0.5%: [0.748, 1.032, 61.458, 0.814, 0.754, 1.133, 60.417, 0.814]
      GLUE 0.4%: [0.756, 0.961, 58.333, 0.814, 0.761, 1.101, 57.292, 0.814]
      GLUE 0.25%: [0.769, 0.877, 55.208, 0.814, 0.772, 0.996, 54.167, 0.814]
      GLUE 0.2%: [0.774, 0.789, 51.042, 0.814, 0.776, 0.953, 50.000, 0.814]
      GLUE 0.1%: [0.786, 0.681, 46.875, 0.814, 0.788, 0.804, 43.750, 0.814]
  sample_sizes:
    title: "Figures 6 and 7: the number of samples, at an acceptable rate of 1%"
    kind: stand_in
    studies: [li]
    note: Each is the first part of one hypercube. The quick form has a tenth as many.
    columns: [DTVGM threshold, DTVGM MNS, WASMOD threshold, WASMOD MNS]
  findings:
    title: Findings, with stand-in data
    kind: findings
    studies: [li]
    note: The quick form has a tenth as many samples.
    rows:
      "DTVGM: ARIL rises with the acceptable rate": []
      "DTVGM: coverage rises with the acceptable rate": []
      "DTVGM: the best NSE gains under 0.01 beyond 80,000 samples": []
      "DTVGM: the Bayesian parameter band covers under half as much as the total band": []
      "DTVGM: GLUE and Metropolis find the same best NSE, to 0.01": []
      "DTVGM: they do with a constant σ in place of the paper's likelihood (our addition)": []
      "WASMOD: ARIL rises with the acceptable rate": []
      "WASMOD: coverage rises with the acceptable rate": []
      "WASMOD: the best NSE gains under 0.01 beyond 20,000 samples": []
      "WASMOD: the Bayesian parameter band covers under half as much as the total band": []
      "WASMOD: GLUE and Metropolis find the same best NSE, to 0.01": []
      "WASMOD: they do with a constant σ in place of the paper's likelihood (our addition)": []
    reason:
      "WASMOD: the best NSE gains under 0.01 beyond 20,000 samples": our priors span several orders of magnitude; with uniform ones, scaled to put the best fit where the paper's lies, six seeds of six come within 0.005 of the best
      "WASMOD: GLUE and Metropolis find the same best NSE, to 0.01": the paper's likelihood is of transformed flows, and peaks away from the best NSE (see the next row)
drawings:
  figures_2_to_4:
    {title: "Figures 2 to 4 (stand-in)", kind: curves, study: li,
     show: [table_5, Acceptable rate (%), DTVGM threshold, DTVGM ARIL, DTVGM P-95CI, WASMOD threshold, WASMOD ARIL, WASMOD P-95CI]}
  figures_6_7:
    {title: "Figures 6 and 7 (stand-in)", kind: curves, study: li,
     show: [sample_sizes, Samples, DTVGM threshold, DTVGM MNS, WASMOD threshold, WASMOD MNS]}
  figure_8: {title: "Figure 8 (stand-in)", kind: marginals, study: li, runs: [wasmod_bayes, wasmod_glue 0.2%, wasmod_glue 1%, wasmod_glue 2%], show: [a1, a2, a3]}
  figures_9_10: {title: "Figures 9 and 10 (stand-in)", kind: bands, study: li, runs: [wasmod_glue 0.1%, wasmod_bayes, dtvgm_glue 0.1%, dtvgm_bayes], show: calibration}
  figure_11: {title: "Figure 11 (stand-in): the best members", kind: best, study: li, show: {WASMOD: [wasmod_glue, wasmod_bayes], DTVGM: [dtvgm_glue, dtvgm_bayes]}}
