# The published figures, as printed, and how ours are held against them.
# docs/reproduction.md explains the allowances. Never widen one to change a verdict.

citation: "Nourali (2020), Journal of Hydrologic Engineering"
studies:
  nourali_synthetic: ["<budget>=[9600]"]
  nourali_wye: ["<budget>=[6400]"]
quick_runs: _1
without_counterpart: Tables 1 to 3 give the gauges, the floods and the priors.
tables:
  table_4:
    title: "Table 4: efficiency, on the synthetic basin"
    kind: stand_in
    studies: [nourali_synthetic]
    note: &stopping >-
      Evaluations are counted to the first review at which every chain is within the tolerance and every parameter has R < 1.2, as in the paper.
      Reviews are at least 50 steps apart. **Unless the lowest R is below 1.2, that never happened, and the count is only a lower bound.**
      The chains then go on to our stricter test, R-hat < 1.05 with an effective size of 200, and stop short if 72,000 evaluations come first.
      The tolerances are those that the paper found for its own floods, and ε is the one reached.
    columns: &efficiency [ε, Acceptance (%), Evaluations, Lowest R]
    rows: &published_efficiency
      "Event 1, ABC-1": [0.1, 26.67, "7,920", ""]
      "Event 1, ABC-2": [0.15, 88.75, "9,600", ""]
      "Event 1, ABC-3": [0.6, 65.83, "6,960", ""]
      "Event 1, ZS AR(1)": ["", 28.57, "20,000", ""]
      "Event 1, ZS AR(2)": []
      "Event 2, ABC-1": [0.1, 45.42, "5,520", ""]
      "Event 2, ABC-2": [0.3, 61.25, "5,100", ""]
      "Event 2, ABC-3": [0.5, 78.75, "12,000", ""]
      "Event 2, ZS AR(1)": []
      "Event 2, ZS AR(2)": ["", 20.33, "13,500", ""]
      "Event 3, ABC-1": [0.15, 77.92, "2,160", ""]
      "Event 3, ABC-2": [0.35, 56.67, "3,600", ""]
      "Event 3, ABC-3": [0.6, 40.83, "5,400", ""]
      "Event 3, ZS AR(1)": ["", 21.26, "21,000", ""]
      "Event 3, ZS AR(2)": []
      "Event 4, ABC-1": [0.1, 51.25, "8,880", ""]
      "Event 4, ABC-2": [0.3, 80.33, "6,000", ""]
      "Event 4, ABC-3": [0.8, 45, "12,000", ""]
      "Event 4, ZS AR(1)": []
      "Event 4, ZS AR(2)": ["", 31.6, "72,000", ""]
  table_5:
    title: "Table 5: posterior means for the first flood, on the synthetic basin"
    kind: stand_in
    studies: [nourali_synthetic]
    note: >-
      The paper's columns are of its events 4, 3, 4 and 1. Our truth is **taken from the paper's results**: it is the column of DREAM(ZS), with multipliers of 1.
    columns: &five_methods [ABC-1, ABC-2, ABC-3, ZS AR(1), ZS AR(2)]
    rows:
      cn_s1: [74.82, 71.42, 74.07, 70.08, ""]
      cn_s2: [80.01, 76.62, 78.45, 76.12, ""]
      cn_s3: [78.31, 87.97, 77.72, 88.60, ""]
      cn_s4: [70.59, 89.79, 77.35, 69.07, ""]
      cn_s5: [72.40, 67.46, 75.44, 74.90, ""]
      cn_s6: [70.81, 85.89, 78.12, 80.00, ""]
      cn_s7: [77.66, 78.64, 82.76, 85.60, ""]
      a_s1: [0.15, 0.12, 0.12, 0.10, ""]
      a_s2: [0.11, 0.10, 0.11, 0.10, ""]
      a_s3: [0.12, 0.19, 0.11, 0.21, ""]
      a_s4: [0.10, 0.31, 0.11, 0.10, ""]
      a_s5: [0.12, 0.12, 0.07, 0.15, ""]
      a_s6: [0.06, 0.13, 0.10, 0.13, ""]
      a_s7: [0.06, 0.07, 0.10, 0.14, ""]
      cs_s1: [0.39, 0.37, 0.40, 0.37, ""]
      cs_s2: [0.48, 0.50, 0.43, 0.38, ""]
      cs_s3: [0.41, 0.38, 0.38, 0.46, ""]
      cs_s4: [0.51, 0.43, 0.40, 0.37, ""]
      cs_s5: [0.40, 0.31, 0.39, 0.38, ""]
      cs_s6: [0.30, 0.39, 0.39, 0.37, ""]
      cs_s7: [0.40, 0.36, 0.35, 0.38, ""]
      x_r1: [0.40, 0.38, 0.23, 0.35, ""]
      x_r2: [0.37, 0.31, 0.41, 0.35, ""]
      x_r3: [0.37, 0.40, 0.36, 0.35, ""]
  uncertainty:
    title: "Figures 5 to 9: uncertainty, on the synthetic basin"
    kind: stand_in
    studies: [nourali_synthetic]
    note: &means D and CV are means over the model's parameters. The bands are of parameter uncertainty.
    columns: &uncertainty [K-S D, CV, P-factor, R-factor, NSE]
  validation:
    title: "Figures 7 to 9: the validation flood, on the synthetic basin"
    kind: stand_in
    studies: [nourali_synthetic]
    note: &recalibrated >-
      As in the paper, the rain multipliers come from calibrating the validation flood itself, and the other parameters from the row's event.
      The last three columns keep the event's own multipliers, and so are a true prediction.
    columns: &validation [P-factor, R-factor, NSE, Own P-factor, Own R-factor, Own NSE]
  variations:
    title: Our variations, on the synthetic basin
    kind: stand_in
    studies: [nourali_synthetic]
    note: &varied >-
      These are means over the calibration events, and test why a finding may not hold. *Noiseless* leaves out the noise of Eq. 2, as the other variations do.
      *Loose* has ε = 1, the largest that the paper tried. *Tight* has ε = 0.15, its smallest for ABC-2.
      *Short* has 12 chains and 5,760 evaluations, both **inferred from the paper's results**, and keeps the last 20%.
    columns: &variations [Acceptance (%), Evaluations, K-S D, CV, P-factor, R-factor, NSE]
  findings:
    title: Findings, on the synthetic basin
    kind: findings
    studies: [nourali_synthetic]
    note: &most >-
      A finding holds if it does in most comparisons, event by event and for both AR orders. The paper picks one order for each event, and for D and CV, one event for each method.
      Chains that never converged count as the slowest. In brackets are the counts under our variations.
    rows: &findings
      ABC-1 and ABC-2 need fewer evaluations than ABC-3: []
      ABC-1 and ABC-2 accept more than ABC-3: []
      ABC-1 and ABC-2 need fewer evaluations than DREAM(ZS): []
      ABC-1 and ABC-2 accept more than DREAM(ZS): []
      ABC-1 and ABC-2 have a higher K-S D than the others: []
      ABC-1 and ABC-2 have a lower CV than the others: []
      ABC-3 has a higher P-factor than ABC-1 and ABC-2: []
      ABC-3 has a higher R-factor than ABC-1 and ABC-2: []
      ABC-2 has a lower R-factor than ABC-1: []
      ABC-2 has a lower R-factor than DREAM(ZS): []
      DREAM(ZS) has a higher P-factor than ABC-2: []
    reason:
      ABC-1 and ABC-2 need fewer evaluations than ABC-3: &near_prior >-
        ABC-3's tolerance leaves it close to the prior (see its D), and the others come near its efficiency only when loose.
        Why the paper's were efficient at small tolerances is unknown
      ABC-1 and ABC-2 accept more than ABC-3: *near_prior
      ABC-1 and ABC-2 need fewer evaluations than DREAM(ZS): &noise_and_tolerance >-
        the noise slows ABC, and so does a small tolerance. It holds when loose, but ABC's bands are then the wider
      ABC-1 and ABC-2 accept more than DREAM(ZS): *noise_and_tolerance
      ABC-1 and ABC-2 have a higher K-S D than the others: >-
        it holds when their chains are as short as the paper's, which alone doubles their D
      ABC-1 and ABC-2 have a lower CV than the others: >-
        one flood hardly narrows 31 parameters, so every method's CV is near the prior's 0.33
      ABC-3 has a higher P-factor than ABC-1 and ABC-2: >-
        all three cover nearly every flow, and so tie. ABC-2 covers fewer when tight
      ABC-2 has a lower R-factor than DREAM(ZS): &band_follows_tolerance >-
        ABC-2's band follows its tolerance, which the paper chose for another flood. It holds when tight
      DREAM(ZS) has a higher P-factor than ABC-2: *band_follows_tolerance
  modes:
    title: DREAM(ZS) against tempering, on the synthetic basin
    kind: findings
    studies: [nourali_synthetic]
    note: &tempered >-
      This check is ours, and uses AR(1). The chains have missed a mode if tempering's median log-likelihood is higher by 3.
      D is the largest distance between the two runs' marginals, and p allows for their effective sizes.
    rows: &modes
      The chains found the best mode of event 1: []
      The chains found the best mode of event 2: []
      The chains found the best mode of event 3: []
      The chains found the best mode of event 4: []
      The chains found the best mode of the validation flood: []
  wye_table_4:
    title: "Table 4: efficiency, on the Wye's floods"
    kind: stand_in
    studies: [nourali_wye]
    note: *stopping
    columns: *efficiency
    rows: *published_efficiency
  wye_table_5: {title: "Table 5: posterior means for the Wye's first flood", kind: stand_in, studies: [nourali_wye], columns: *five_methods}
  wye_uncertainty: {title: "Figures 5 to 9: uncertainty, on the Wye's floods", kind: stand_in, studies: [nourali_wye], note: *means, columns: *uncertainty}
  wye_validation: {title: "Figures 7 to 9: the validation flood, on the Wye", kind: stand_in, studies: [nourali_wye], note: *recalibrated, columns: *validation}
  wye_variations: {title: "Our variations, on the Wye's floods", kind: stand_in, studies: [nourali_wye], note: *varied, columns: *variations}
  wye_findings:
    title: Findings, on the Wye's floods
    kind: findings
    studies: [nourali_wye]
    note: *most
    rows: *findings
    reason:
      ABC-1 and ABC-2 need fewer evaluations than ABC-3: *near_prior
      ABC-1 and ABC-2 accept more than ABC-3: *near_prior
      ABC-1 and ABC-2 need fewer evaluations than DREAM(ZS): *noise_and_tolerance
      ABC-1 and ABC-2 accept more than DREAM(ZS): *noise_and_tolerance
      ABC-1 and ABC-2 have a higher K-S D than the others: &zs_is_sharp >-
        DREAM(ZS) narrows the parameters more than they do on average. Leaving out the noise and shortening their chains closes part of the gap
      ABC-1 and ABC-2 have a lower CV than the others: *zs_is_sharp
  wye_modes: {title: "DREAM(ZS) against tempering, on the Wye's floods", kind: findings, studies: [nourali_wye], note: *tempered, rows: *modes}
drawings:
  figure_4:
    {title: "Figure 4 (synthetic)", kind: marginals, study: nourali_synthetic, runs: [abc1_1, abc2_1, abc3_1, zs_ar1_1],
     show: [cn_s1, a_s1, cs_s1, multiplier_s1, x_r1]}
  figures_5_6_8: {title: "Figures 5, 6 and 8 (synthetic)", kind: bars, study: nourali_synthetic, show: [uncertainty, K-S D, CV, P-factor, R-factor]}
  figure_7: {title: "Figure 7 (synthetic)", kind: floods, study: nourali_synthetic}
  figure_7_wye: {title: "Figure 7 (stand-in: the Wye)", kind: floods, study: nourali_wye}
