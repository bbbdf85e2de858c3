# The published figures, as printed, and how ours are held against them.
# docs/reproduction.md explains the allowances. Never widen one to change a verdict.

citation: "Liu, She, Zhang and Xia (2022)"
studies:
  liu: ["<particles>=[200]", "<fewer>=[40]", "<power>=[4]"]
without_counterpart: Table 1 gives the priors, and Table A1 the signatures.
tables:
  table_2:
    title: "Table 2: efficiency"
    kind: stand_in
    studies: [liu]
    note: >-
      The Leaf River stands in for the Danjiangkou region. **The samplers' unstated settings were inferred from the paper's results.**
      They are those of the R package EasyABC: a walk with the covariance 0.8 Σ + 0.0001 I, rejection at the prior's bounds,
      resampling after five moves a particle, and v = 1.2. The first ε follows from v and the paper's first tolerance of 0.3,
      whatever the data, so it is a clue to those settings and no test of ours. The paper's own code is not public. A proposal outside the prior counts as an evaluation.
      The last four rows are ours, and compare the samplers at equal budgets. The tuned walk has the covariance 2.38²/16 Σ.
      The folding pair, whose jumps re-enter at the other bound, has a tenth of the particles and of the budget.
    columns: [First ε, Last ε, Acceptance (%), Outside the prior (%), Evaluations]
    rows:
      SABC: [0.126, 0.035, 0.96, "", "2,000,000"]
      mSABC: [0.126, 0.00054, 7.26, "", "1,400,000"]
  table_3:
    title: "Table 3 and Figure 6: the total band and its midpoint, in the evaluation period"
    kind: stand_in
    studies: [liu]
    note: >-
      RMSE, CC and the first PBIAS are of the band's midpoint, as in the paper. The band is skewed, so its midpoint lies far above
      its mean. The other two are of the mean prediction with the error model's noise, and without. A negative PBIAS is too much flow.
    columns: [RMSE (mm/d), CC, PBIAS of midpoint (%), PBIAS of mean (%), PBIAS without noise (%), CR, RB, RD]
    rows:
      SABC: [0.89, 0.86, -5.23, "", "", "", "", ""]
      mSABC: [0.97, 0.85, 4.07, "", "", "", "", ""]
  findings:
    title: Findings in the paper's set-up, with stand-in data
    kind: findings
    studies: [liu]
    rows:
      mSABC accepts more than SABC: []
      mSABC cools further: []
      mSABC gives the narrower band: []
      mSABC predicts the signatures better: []
  findings_when_tuned:
    title: The same findings against the tuned walk, at equal budgets
    kind: findings
    studies: [liu]
    note: This comparison is ours. Both samplers reject at the bounds.
    rows:
      mSABC accepts more than SABC: []
      mSABC cools further: []
      mSABC gives the narrower band: []
      mSABC predicts the signatures better: []
    reason:
      all: most of the paper's margin goes once the walk is tuned, as the rows of Tables 2 and 3 show
drawings:
  figure_2:
    title: "Figure 2 (stand-in): the posterior as mSABC goes on, and that of SABC"
    kind: boxes
    study: liu
    runs: [early_mSABC, middle_mSABC, mSABC, long_mSABC, SABC]
    show: &shown [pctim, adimp, lzfsm, lzfpm, lzpk, phi1, sigma]
  figure_3: {title: "Figure 3 (stand-in)", kind: history, study: liu, runs: [SABC, mSABC, tuned_SABC]}
  figure_4: {title: "Figure 4 (stand-in)", kind: marginals, study: liu, runs: &papers [SABC, mSABC], show: *shown}
  figure_6: {title: "Figure 6 (stand-in)", kind: bands, study: liu, runs: *papers, show: evaluation}
  figure_6_pqq: {title: "Figure 6 (stand-in)", kind: pqq, study: liu, runs: *papers}
