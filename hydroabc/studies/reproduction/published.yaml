# The papers' published figures, as printed, and how ours are held against them.
# docs/reproduction.md explains the allowances. Never widen one to change a verdict.

vrugt:
  citation: "Vrugt and Sadegh (2013), doi:10.1002/wrcr.20354"
  studies:
    vrugt_line: ["<particles>=[300]"]
    vrugt_hmodel: ["<particles>=[40]", "<chain_budget>=[12000]"]
  without_counterpart: Its only table gives hmodel's priors, which are our defaults.
  tables:
    figure_4:
      title: "Figure 4: the line's posterior sd, by tolerance"
      studies: [vrugt_line]
      note: The points are synthetic, with our own draw of the noise, which is added to every simulation too.
      columns: [slope, intercept]
      rows: {"1": [], "0.25": [], "0.1": [], "0.05": [0.014, 0.079], "0.02": [], "0.005": []}
      allowance: {all: 14%}
      reason: {all: the paper's noisy points are not published}
    line_findings:
      title: Findings on the line
      kind: findings
      studies: [vrugt_line]
      rows:
        The mean alone gives a wider posterior than mean and sd: []
        At tolerance 0.005, the sd is within 15% of that of least squares: []
        Below tolerance 0.05, the sd falls by less than 15%: []
    french_broad:
      title: "Section 4: hmodel on the French Broad"
      studies: [vrugt_hmodel]
      note: The paper's period is taken to be that of its companion, 1962 to 1966.
      rows:
        "FDC: alpha (d/mm)": [0.74]
        "FDC: n": [3.34]
        "FDC: RMSE": [0.01]
        "Least squares: RMSE (mm/d)": [0.56 to 0.59]
        "Mean and sd: coverage (%)": [88]
        "Mean and sd: lowest RMSE": [0.67]
        "Mean and sd: highest RMSE": [2.04]
        "Four signatures: lowest RMSE": [0.67]
        "Four signatures: median RMSE": [0.93]
        "Four signatures: highest RMSE": [2]
        "Four signatures: acceptance (%)": [1]
      reason:
        "Four signatures: acceptance (%)": ours is the last particles over the evaluations of all nine generations; the paper does not define its own, and its kernel is half as wide
        "Four signatures: median RMSE": the paper's signatures are annual and ours are of the whole period; it may also not weight its particles
        all: the paper states neither its period nor its warm-up
  drawings:
    figure_3: {title: "Figure 3: the line", kind: marginals, study: vrugt_line, runs: [mean, both_0.005], show: [slope, intercept]}
    figure_4: {title: "Figure 4: posterior sd", kind: curves, study: vrugt_line, show: [figure_4, Tolerance, slope, intercept]}
    figures_5a_7a: {title: Figures 5a and 7a, kind: bands, study: vrugt_hmodel, runs: [moments, signatures], show: calibration}
    figures_5_7: {title: Figures 5 and 7, kind: marginals, study: vrugt_hmodel, runs: [moments, signatures], show: [imax, smax, qmax, alpha_f, ks]}
    figure_6: {title: Figure 6, kind: duration, study: vrugt_hmodel, runs: [signatures]}
    figure_8:
      {title: Figure 8, kind: pairs, study: vrugt_hmodel, runs: [signatures],
       show: [[smax, qmax], [qmax, alpha_f], [alpha_f, kf], [kf, smax], [kf, qmax], [smax, alpha_f]]}

sadegh:
  citation: "Sadegh and Vrugt (2013), doi:10.5194/hess-17-4831-2013"
  studies:
    sadegh_cascade: ["<particles>=[300]"]
    sadegh_french_broad_sacsma: &small ["<particles>=[100]", "<behavioural>=[20]", "<chain_budget>=[12000]"]
    sadegh_french_broad_hmodel: *small
    sadegh_french_broad_noise: []
    sadegh_leaf_river: *small
  full_only: [sadegh_french_broad_noise]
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
      note: The paper's likelihood takes σ from the observed flow, which gives low readings more weight.
      rows:
        ABC on mean and sd recovers r = 2: []
        DREAM recovers r = 2: []
        DREAM recovers it with σ from the simulated flow (our addition): []
        ABC on limits recovers r = 2: []
        The mean alone is wider than mean and sd, and that is wider than DREAM: []
        GLUE and PMC agree: []
        PMC accepts more than GLUE: []
    table_3:
      title: "Table 3: efficiency on the French Broad"
      studies: [sadegh_french_broad_sacsma, sadegh_french_broad_hmodel]
      note: "**The limits' width, and SAC-SMA's routing, were chosen to match the paper**, whose text does not give them."
      columns: [SAC-SMA ABC, SAC-SMA GLUE, hmodel ABC, hmodel GLUE]
      rows:
        Acceptance (%): [0.41, 0.016, 0.50, 0.06]
        Evaluations: ["242,004", "6,110,640", "201,192", "1,608,810"]
      allowance: {all: ×2}
      reason: {all: "the share of the prior that is behavioural depends steeply on the limits, which are not known"}
    table_4:
      title: "Table 4: SAC-SMA on the French Broad"
      studies: [sadegh_french_broad_sacsma]
      note: &area "**The limits' width, and SAC-SMA's routing, were chosen to match the paper.** Flows in m³/s use its area of 767 km², which is not the gauge's. The paper has no least-squares row; ours holds our best fit against its DREAM figure."
      columns: &methods [ABC, DREAM, GLUE]
      rows:
        Calibration RMSE (m³/s): [5.44, 4.79, 5.33]
        Calibration coverage (%): [73.89, 17.35, 76.74]
        Evaluation RMSE (m³/s): [4.76, 4.85, 4.63]
        Evaluation coverage (%): [69.89, 11.59, 71.08]
        Least-squares RMSE (m³/s): ["", 4.79, ""]
      allowance: &allowance
        Calibration coverage (%): 5
        Evaluation coverage (%): 5
        all: 10%
      reason: &reasons
        Least-squares RMSE (m³/s): the paper's routing is not known
        DREAM: the paper does not say how it smooths the gauge's estimated error, which weights the fit
        all: the paper's limits and routing are not known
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
      allowance: *allowance
      reason: *reasons
      not_computable: *ended
    french_broad_findings:
      title: Findings on the French Broad
      kind: findings
      studies: [sadegh_french_broad_sacsma, sadegh_french_broad_hmodel]
      note: &test Marginals agree if no parameter's two-sample Kolmogorov-Smirnov test rejects at 1%, with effective sample sizes and Bonferroni's correction.
      rows:
        "SAC-SMA: GLUE finds all the behavioural sets asked for (our aim; the paper stopped early)": []
        "SAC-SMA: the marginals of GLUE and PMC agree": []
        "SAC-SMA: PMC accepts more than GLUE": []
        "SAC-SMA: ABC's band covers more than DREAM's": []
        "hmodel: GLUE finds all the behavioural sets asked for (our aim; the paper stopped early)": []
        "hmodel: the marginals of GLUE and PMC agree": []
        "hmodel: PMC accepts more than GLUE": []
        "hmodel: ABC's band covers more than DREAM's": []
    noise_findings:
      title: "Figure 15: SAC-SMA with the gauge's noise"
      kind: findings
      studies: [sadegh_french_broad_noise]
      rows:
        The marginals agree with and without the noise: []
    table_6:
      title: "Table 6: SAC-SMA on the Leaf River"
      studies: [sadegh_leaf_river]
      note: "**The limits' width and the routing were chosen to match the paper.** The least-squares row is as in Table 4."
      columns: *methods
      rows:
        Calibration RMSE (m³/s): [20.95, 16.39, 20.73]
        Calibration coverage (%): [80.02, 22.11, 82.54]
        Evaluation RMSE (m³/s): [20.76, 19.23, 20.62]
        Evaluation coverage (%): [64.78, 21.90, 68.25]
        Least-squares RMSE (m³/s): ["", 16.39, ""]
      allowance: *allowance
      reason:
        Evaluation RMSE (m³/s): the paper's period is not stated; ours, 1957 to 1962, has the record's largest floods
        Least-squares RMSE (m³/s): the paper's routing is not known
        DREAM: the paper does not say how it smooths the gauge's estimated error, which weights the fit
        all: the paper's limits and routing are not known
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

li:
  citation: "Li, Xia, Xu and Singh (2010), Journal of Hydrology"
  studies:
    li: ["<samples>=[80000]", "<steps>=[600]", "<burn_in>=[300]"]
  without_counterpart: Tables 1 to 3 give the models' equations and priors.
  tables:
    table_4:
      title: "Table 4: WASMOD's parameters"
      kind: stand_in
      studies: [li]
      note: The Fulda stands in for the Chao River. The paper's parameters are scaled by factors that it does not print; ours are in physical units.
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
        "WASMOD: ARIL rises with the acceptable rate": []
        "WASMOD: coverage rises with the acceptable rate": []
        "WASMOD: the best NSE gains under 0.01 beyond 20,000 samples": []
        "WASMOD: the Bayesian parameter band covers under half as much as the total band": []
        "WASMOD: GLUE and Metropolis find the same best NSE, to 0.01": []
  drawings:
    figures_2_to_4:
      {title: "Figures 2 to 4 (stand-in)", kind: curves, study: li,
       show: [table_5, Acceptable rate (%), DTVGM threshold, DTVGM ARIL, DTVGM P-95CI, WASMOD threshold, WASMOD ARIL, WASMOD P-95CI]}
    figures_6_7:
      {title: "Figures 6 and 7 (stand-in)", kind: curves, study: li,
       show: [sample_sizes, Samples, DTVGM threshold, DTVGM MNS, WASMOD threshold, WASMOD MNS]}
    figure_8: {title: "Figure 8 (stand-in)", kind: marginals, study: li, runs: [wasmod_bayes, wasmod_glue 0.2%, wasmod_glue 1%, wasmod_glue 2%], show: [a1, a2, a3]}
    figures_9_10: {title: "Figures 9 and 10 (stand-in)", kind: bands, study: li, runs: [wasmod_glue 0.1%, wasmod_bayes, dtvgm_glue 0.1%, dtvgm_bayes], show: calibration}

liu:
  citation: "Liu, She, Zhang and Xia (2022)"
  studies:
    liu: ["<particles>=[200]", "<budget>=[30000]"]
  without_counterpart: Table 1 gives the priors, and Table A1 the signatures.
  tables:
    table_2:
      title: "Table 2: efficiency"
      kind: stand_in
      studies: [liu]
      note: The Leaf River stands in for the Danjiangkou region. Ours start from the whole prior, without the paper's first tolerance of 0.3.
      columns: [First ε, Last ε, Acceptance (%), Evaluations]
      rows:
        SABC: [0.126, 0.035, 0.96, "2,000,000"]
        mSABC: [0.126, 0.00054, 7.26, "1,400,000"]
    table_3:
      title: "Table 3 and Figure 6: the total band and its midpoint, in the evaluation period"
      kind: stand_in
      studies: [liu]
      columns: [RMSE (mm/d), CC, PBIAS (%), CR, RB, RD]
      rows:
        SABC: [0.89, 0.86, -5.23, "", "", ""]
        mSABC: [0.97, 0.85, 4.07, "", "", ""]
    findings:
      title: Findings, with stand-in data
      kind: findings
      studies: [liu]
      rows:
        mSABC accepts more than SABC: []
        mSABC cools further: []
        mSABC gives the narrower band: []
        mSABC predicts the signatures better: []
  drawings:
    figure_3: {title: "Figure 3 (stand-in)", kind: history, study: liu, runs: &annealers [sabc, msabc]}
    figure_4: {title: "Figure 4 (stand-in)", kind: marginals, study: liu, runs: *annealers, show: [pctim, adimp, lzfsm, lzfpm, lzpk, phi1, sigma]}
    figure_6: {title: "Figure 6 (stand-in)", kind: bands, study: liu, runs: *annealers, show: evaluation}
    figure_6_pqq: {title: "Figure 6 (stand-in)", kind: pqq, study: liu, runs: *annealers}

nourali:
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

kernels:
  citation: A check of the models
  studies: {kernels: []}
  tables:
    fixed_draws:
      title: 32 fixed draws from each prior, on the Fulda
      kind: check
      studies: [kernels]
      note: These are our own earlier figures. They show that a model has not changed, not that it is right.
      columns: [Mean flow, Sd of the flow, Median RMSE]
