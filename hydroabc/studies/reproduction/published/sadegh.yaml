# The published figures, as printed, and how ours are held against them.
# docs/reproduction.md explains the allowances. Never widen one to change a verdict.

citation: "Sadegh and Vrugt (2013), doi:10.5194/hess-17-4831-2013"
studies:
  sadegh_cascade: ["<particles>=[300]"]
  sadegh_french_broad_sacsma: &small ["<particles>=[100]", "<behavioural>=[20]", "<chain_budget>=[12000]"]
  sadegh_french_broad_hmodel: *small
  sadegh_french_broad_noise: []
  sadegh_leaf_river: *small
full_only: [sadegh_french_broad_noise, tempering, stated, free_hydrograph, reservoirs]
once: [sadegh_french_broad_hmodel/glue, tempering, stated, free_hydrograph, reservoirs]
without_counterpart: Tables 1 and 2 give the priors, which are our defaults.
tables:
  cascade:
    title: "Sections 3 and 4: the Nash cascade"
    kind: stand_in
    studies: [sadegh_cascade]
    note: The paper's rain is not published, so ours is synthetic.
    columns: [Value]
    rows:
      "DREAM: 2.5% of r": [1.95]
      "DREAM: 97.5% of r": [2.05]
      "Limits: coverage (%)": [90]
      "Limits: PMC acceptance (%)": [53.5]
      "Limits: GLUE acceptance (%)": [17.0]
  cascade_findings:
    title: Findings on the Nash cascade, with stand-in data
    kind: findings
    studies: [sadegh_cascade]
    rows:
      ABC on mean and sd recovers r = 2: []
      It does with the gauge's noise added to the simulations (our addition): []
      DREAM recovers r = 2: []
      DREAM recovers it with σ from the simulated flow (our addition): []
      ABC on limits recovers r = 2: []
      The mean alone is wider than mean and sd, and that is wider than DREAM: []
      GLUE and PMC agree: []
      PMC accepts more than GLUE: []
    reason:
      ABC on mean and sd recovers r = 2: the observations have noise and the simulations none (see the next row)
      DREAM recovers r = 2: the paper's likelihood takes σ from the observed flow, which gives low readings more weight (see the next row)
  table_3:
    title: "Table 3: efficiency on the French Broad"
    studies: [sadegh_french_broad_sacsma, sadegh_french_broad_hmodel]
    note: "**The limits' width was inferred from the paper's results.** The paper gives no routing for SAC-SMA; ours is the unit hydrograph of the best least-squares fit. hmodel's GLUE has one seed."
    columns: [SAC-SMA ABC, SAC-SMA GLUE, hmodel ABC, hmodel GLUE]
    rows:
      Acceptance (%): [0.41, 0.016, 0.50, 0.06]
      Evaluations: ["242,004", "6,110,640", "201,192", "1,608,810"]
    allowance: {all: ×2}
    reason:
      SAC-SMA GLUE: it depends on the routing, which the paper does not give; with three reservoirs at 0.67 a day, GLUE accepts 0.023% and needs 4.3 million evaluations
  table_4:
    title: "Table 4: SAC-SMA on the French Broad"
    studies: [sadegh_french_broad_sacsma]
    note: &area "**The limits' width and DREAM's constant σ were inferred from the paper's results.** Flows in m³/s use its area of 767 km², which is not the gauge's. The paper has no least-squares row; ours holds the chains' best fit against its DREAM figure. The added rows are of the calibration period, with one seed."
    columns: &methods [ABC, DREAM, GLUE]
    rows:
      Calibration RMSE (m³/s): [5.44, 4.79, 5.33]
      Calibration coverage (%): [73.89, 17.35, 76.74]
      Evaluation RMSE (m³/s): [4.76, 4.85, 4.63]
      Evaluation coverage (%): [69.89, 11.59, 71.08]
      Least-squares RMSE (m³/s): ["", 4.79, ""]
      "By tempering: RMSE (m³/s)": ["", 4.79, ""]
      "By tempering: coverage (%)": ["", 17.35, ""]
      "The stated likelihood: RMSE (m³/s)": ["", 4.79, ""]
      "The stated likelihood: coverage (%)": ["", 17.35, ""]
      "A free unit hydrograph: RMSE (m³/s)": ["", 4.79, ""]
      "A free unit hydrograph: coverage (%)": ["", 17.35, ""]
      "Three reservoirs, least squares: RMSE (m³/s)": ["", 4.79, ""]
    added: &added
      - "By tempering: RMSE (m³/s)"
      - "By tempering: coverage (%)"
      - "The stated likelihood: RMSE (m³/s)"
      - "The stated likelihood: coverage (%)"
      - "A free unit hydrograph: RMSE (m³/s)"
      - "A free unit hydrograph: coverage (%)"
      - "Three reservoirs, least squares: RMSE (m³/s)"
    allowance: &allowance
      Calibration coverage (%): 5
      Evaluation coverage (%): 5
      "By tempering: coverage (%)": 5
      "The stated likelihood: coverage (%)": 5
      "A free unit hydrograph: coverage (%)": 5
      all: 10%
    reason: &reasons
      "The stated likelihood: RMSE (m³/s)": &constant the paper's figures are those of a constant σ, as in the rows above
      "The stated likelihood: coverage (%)": *constant
      "Three reservoirs, least squares: RMSE (m³/s)": this routing cannot give the paper's fit, and a unit hydrograph can
    not_computable: &ended
      Evaluation RMSE (m³/s): the public record ends in 1966
      Evaluation coverage (%): the public record ends in 1966
  table_5:
    title: "Table 5: hmodel on the French Broad"
    studies: [sadegh_french_broad_hmodel]
    note: *area
    columns: *methods
    rows:
      Calibration RMSE (m³/s): [6.14, 5.23, 6.15]
      Calibration coverage (%): [67.38, 7.33, 68.14]
      Evaluation RMSE (m³/s): [5.80, 5.08, 5.76]
      Evaluation coverage (%): [61.86, 10.58, 60.86]
      Least-squares RMSE (m³/s): ["", 5.23, ""]
      "By tempering: RMSE (m³/s)": ["", 5.23, ""]
      "By tempering: coverage (%)": ["", 7.33, ""]
      "The stated likelihood: RMSE (m³/s)": ["", 5.23, ""]
      "The stated likelihood: coverage (%)": ["", 7.33, ""]
    added: *added
    allowance: *allowance
    reason: *reasons
    not_computable: *ended
  french_broad_findings:
    title: Findings on the French Broad
    kind: findings
    studies: [sadegh_french_broad_sacsma, sadegh_french_broad_hmodel]
    note: &test Marginals agree if no parameter's two-sample Kolmogorov-Smirnov test rejects at 1%, with effective sample sizes and Bonferroni's correction. Chains have missed the best mode if their median log-likelihood is 2 or more below tempering's.
    rows:
      "SAC-SMA: GLUE finds all the behavioural sets asked for (our aim; the paper stopped early)": []
      "SAC-SMA: the marginals of GLUE and PMC agree": []
      "SAC-SMA: PMC accepts more than GLUE": []
      "SAC-SMA: ABC's band covers more than DREAM's": []
      "SAC-SMA: DREAM's chains are in the best mode that tempering finds (our check)": []
      "hmodel: GLUE finds all the behavioural sets asked for (our aim; the paper stopped early)": []
      "hmodel: the marginals of GLUE and PMC agree": []
      "hmodel: PMC accepts more than GLUE": []
      "hmodel: ABC's band covers more than DREAM's": []
      "hmodel: DREAM's chains are in the best mode that tempering finds (our check)": []
  noise_findings:
    title: "Figure 15: SAC-SMA with the gauge's noise"
    kind: findings
    studies: [sadegh_french_broad_noise]
    rows:
      The marginals agree with and without the noise: []
    reason: {all: "the cause is unknown, but it is not the size of our noise: with an sd of a quarter of the limits, as the paper describes it, the largest D is still 0.38"}
  table_6:
    title: "Table 6: SAC-SMA on the Leaf River"
    studies: [sadegh_leaf_river]
    note: "**The limits' width, DREAM's constant σ and the evaluation period, 1957 to 1960, were inferred from the paper's results.** The routing, the least-squares row and the added rows are as for the French Broad."
    columns: *methods
    rows:
      Calibration RMSE (m³/s): [20.95, 16.39, 20.73]
      Calibration coverage (%): [80.02, 22.11, 82.54]
      Evaluation RMSE (m³/s): [20.76, 19.23, 20.62]
      Evaluation coverage (%): [64.78, 21.90, 68.25]
      Least-squares RMSE (m³/s): ["", 16.39, ""]
      "By tempering: RMSE (m³/s)": ["", 16.39, ""]
      "By tempering: coverage (%)": ["", 22.11, ""]
      "The stated likelihood: RMSE (m³/s)": ["", 16.39, ""]
      "The stated likelihood: coverage (%)": ["", 22.11, ""]
      "A free unit hydrograph: RMSE (m³/s)": ["", 16.39, ""]
      "A free unit hydrograph: coverage (%)": ["", 22.11, ""]
      "Three reservoirs, least squares: RMSE (m³/s)": ["", 16.39, ""]
    added: *added
    allowance: *allowance
    reason: *reasons
  leaf_river_findings:
    title: Findings on the Leaf River
    kind: findings
    studies: [sadegh_leaf_river]
    note: *test
    rows:
      GLUE finds all the behavioural sets asked for (our aim; the paper stopped early): []
      The marginals of GLUE and PMC agree: []
      PMC accepts more than GLUE: []
      ABC's band covers more than DREAM's: []
      DREAM's chains are in the best mode that tempering finds (our check): []
drawings:
  figure_3: {title: "Figure 3 (synthetic)", kind: marginals, study: sadegh_cascade, runs: [mean, both, dream], show: [r]}
  figure_4: {title: "Figure 4 (synthetic)", kind: bands, study: sadegh_cascade, runs: &two [glue, abc], show: calibration}
  figure_5: {title: Figure 5, kind: marginals, study: sadegh_french_broad_sacsma, runs: *two, show: &five [pctim, adimp, lzfsm, lzfpm, lzpk]}
  figure_6: {title: Figure 6, kind: bands, study: sadegh_french_broad_sacsma, runs: *two, show: calibration}
  figure_7: {title: Figure 7, kind: pairs, study: sadegh_french_broad_sacsma, runs: *two, show: [[lzsk, lzpk], [pfree, adimp], [zperc, lzpk]]}
  figure_9: {title: Figure 9, kind: marginals, study: sadegh_french_broad_hmodel, runs: *two, show: [imax, qmax, alpha_e, alpha_f, kf]}
  figure_10: {title: Figure 10, kind: pairs, study: sadegh_french_broad_hmodel, runs: *two, show: [[alpha_f, qmax], [kf, ks], [smax, kf]]}
  figure_11: {title: Figure 11, kind: bands, study: sadegh_french_broad_hmodel, runs: *two, show: calibration}
  figure_13: {title: Figure 13, kind: marginals, study: sadegh_leaf_river, runs: *two, show: *five}
  figure_14: {title: Figure 14, kind: bands, study: sadegh_leaf_river, runs: *two, show: evaluation}
  figure_15: {title: Figure 15, kind: bands, study: sadegh_french_broad_noise, runs: [deterministic, stochastic], show: calibration}
