# The published figures, as printed, and how ours are held against them.
# docs/reproduction.md explains the allowances. Never widen one to change a verdict.

citation: "Vrugt and Sadegh (2013), doi:10.1002/wrcr.20354"
studies:
  vrugt_line: ["<particles>=[300]"]
  vrugt_hmodel: ["<particles>=[40]"]
without_counterpart: Its only table gives hmodel's priors, which are our defaults.
tables:
  figure_4:
    title: "Figure 4: the line's posterior sd, by tolerance"
    studies: [vrugt_line]
    note: The points are synthetic, with our own draw of the noise, which is added to every simulation too.
    columns: [slope, intercept]
    rows: {"1": [], "0.25": [], "0.1": [], "0.05": [0.014, 0.079], "0.02": [], "0.005": []}
    allowance: {all: 14%}
  line_findings:
    title: Findings on the line
    kind: findings
    studies: [vrugt_line]
    rows:
      The mean alone gives a wider posterior than mean and sd: []
      At tolerance 0.005, the sd is within 15% of that of least squares: []
      Below tolerance 0.05, the sd falls by less than 15%: []
    reason:
      Below tolerance 0.05, the sd falls by less than 15%: ours falls on to the exact value of least squares (see the row above); why the paper's stops 60% above that is unknown
  french_broad:
    title: "Section 4: hmodel on the French Broad"
    studies: [vrugt_hmodel]
    note: The paper does not state its period. That of its companion, 1962 to 1966, gives its duration curve.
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
      "Four signatures: acceptance in all generations (%)": [1]
    added: ["Four signatures: acceptance in all generations (%)"]
    reason:
      "Four signatures: acceptance (%)": ours counts the last generation's particles, as the companion paper does; this paper does not define its rate, and the next row counts those of all nine
      "Four signatures: median RMSE": the cause is unknown; the median stays below 0.85 without the weights, and at a tolerance of 0.05
drawings:
  figure_3: {title: "Figure 3: the line", kind: marginals, study: vrugt_line, runs: [mean, both_0.005], show: [slope, intercept]}
  figure_4: {title: "Figure 4: posterior sd", kind: curves, study: vrugt_line, show: [figure_4, Tolerance, slope, intercept]}
  figures_5a_7a: {title: Figures 5a and 7a, kind: bands, study: vrugt_hmodel, runs: [moments, signatures], show: calibration}
  figures_5_7: {title: Figures 5 and 7, kind: marginals, study: vrugt_hmodel, runs: [moments, signatures], show: [imax, smax, qmax, alpha_f, ks]}
  figure_6: {title: Figure 6, kind: duration, study: vrugt_hmodel, runs: [signatures]}
  figure_8:
    {title: Figure 8, kind: pairs, study: vrugt_hmodel, runs: [signatures],
     show: [[smax, qmax], [qmax, alpha_f], [alpha_f, kf], [kf, smax], [kf, qmax], [smax, alpha_f]]}
