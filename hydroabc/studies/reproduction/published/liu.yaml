# The published figures, as printed, and how ours are held against them.
# docs/reproduction.md explains the allowances. Never widen one to change a verdict.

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
