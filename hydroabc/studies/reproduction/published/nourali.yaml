# The published figures, as printed, and how ours are held against them.
# docs/reproduction.md explains the allowances. Never widen one to change a verdict.

citation: "Nourali (2020), Journal of Hydrologic Engineering"
studies:
  nourali_synthetic: ["<budget>=[25000]"]
  nourali_wye: ["<budget>=[15000]"]
quick_runs: _1
without_counterpart: Tables 1 to 3 give the gauges, the floods and the priors.
tables:
  table_4:
    title: "Table 4: efficiency, on the synthetic basin"
    kind: stand_in
    studies: [nourali_synthetic]
    note: &stopping Ours run until R-hat is below 1.05 with an effective size of 200, which asks far more than the paper's test. ε is the one reached.
    columns: &efficiency [ε, Acceptance (%), Evaluations]
    rows:
      "Event 1, ABC-1": [0.1, 26.67, "7,920"]
      "Event 1, ABC-2": [0.15, 88.75, "9,600"]
      "Event 1, ABC-3": [0.6, 65.83, "6,960"]
      "Event 1, ZS AR(1)": ["", 28.57, "20,000"]
      "Event 1, ZS AR(2)": []
      "Event 2, ABC-1": [0.1, 45.42, "5,520"]
      "Event 2, ABC-2": [0.3, 61.25, "5,100"]
      "Event 2, ABC-3": [0.5, 78.75, "12,000"]
      "Event 2, ZS AR(1)": []
      "Event 2, ZS AR(2)": ["", 20.33, "13,500"]
      "Event 3, ABC-1": [0.15, 77.92, "2,160"]
      "Event 3, ABC-2": [0.35, 56.67, "3,600"]
      "Event 3, ABC-3": [0.6, 40.83, "5,400"]
      "Event 3, ZS AR(1)": ["", 21.26, "21,000"]
      "Event 3, ZS AR(2)": []
  table_5:
    title: "Table 5: posterior means for the first flood, on the synthetic basin"
    kind: stand_in
    studies: [nourali_synthetic]
    note: The paper's columns are of its events 4, 3, 4 and 1. Our truth is in `configs/models/event/make_synthetic_storms.py`.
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
    columns: &uncertainty [K-S D, CV, P-factor, R-factor, NSE, Evaluation P-factor, Evaluation R-factor, Evaluation NSE]
  findings:
    title: Findings, on the synthetic basin
    kind: findings
    studies: [nourali_synthetic]
    note: &most A finding holds if it does in most comparisons, event by event and for both AR orders. The paper picks one order for each event, and for D and CV, one event for each method.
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
  wye_table_4:
    title: "Table 4: efficiency, on the Wye's floods"
    kind: stand_in
    studies: [nourali_wye]
    note: *stopping
    columns: *efficiency
    rows:
      "Event 1, ABC-1": [0.1, 26.67, "7,920"]
      "Event 1, ABC-2": [0.15, 88.75, "9,600"]
      "Event 1, ABC-3": [0.6, 65.83, "6,960"]
      "Event 1, ZS AR(1)": ["", 28.57, "20,000"]
      "Event 1, ZS AR(2)": []
      "Event 2, ABC-1": [0.1, 45.42, "5,520"]
      "Event 2, ABC-2": [0.3, 61.25, "5,100"]
      "Event 2, ABC-3": [0.5, 78.75, "12,000"]
      "Event 2, ZS AR(1)": []
      "Event 2, ZS AR(2)": ["", 20.33, "13,500"]
      "Event 3, ABC-1": [0.15, 77.92, "2,160"]
      "Event 3, ABC-2": [0.35, 56.67, "3,600"]
      "Event 3, ABC-3": [0.6, 40.83, "5,400"]
      "Event 3, ZS AR(1)": ["", 21.26, "21,000"]
      "Event 3, ZS AR(2)": []
      "Event 4, ABC-1": [0.1, 51.25, "8,880"]
      "Event 4, ABC-2": [0.3, 80.33, "6,000"]
      "Event 4, ABC-3": [0.8, 45, "12,000"]
      "Event 4, ZS AR(1)": []
      "Event 4, ZS AR(2)": ["", 31.6, "72,000"]
  wye_table_5: {title: "Table 5: posterior means for the Wye's first flood", kind: stand_in, studies: [nourali_wye], columns: *five_methods}
  wye_uncertainty: {title: "Figures 5 to 9: uncertainty, on the Wye's floods", kind: stand_in, studies: [nourali_wye], note: *means, columns: *uncertainty}
  wye_findings: {title: "Findings, on the Wye's floods", kind: findings, studies: [nourali_wye], note: *most, rows: *findings}
drawings:
  figure_4:
    {title: "Figure 4 (synthetic)", kind: marginals, study: nourali_synthetic, runs: &first [abc1_1, abc2_1, abc3_1, zs_ar1_1],
     show: [cn_s1, a_s1, cs_s1, multiplier_s1, x_r1]}
  figures_5_6_8: {title: "Figures 5, 6 and 8 (synthetic)", kind: bars, study: nourali_synthetic, show: [uncertainty, K-S D, CV, P-factor, R-factor]}
  figure_7: {title: "Figure 7 (synthetic)", kind: bands, study: nourali_synthetic, runs: *first, show: calibration}
  figure_7_wye: {title: "Figure 7 (stand-in: the Wye)", kind: bands, study: nourali_wye, runs: *first, show: calibration}
