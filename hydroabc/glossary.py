"""What the scores are called, and what they mean, for the terminal and the report alike."""

SCORES = {
    "cr": ("Coverage (CR, P-factor)", "The share of observations inside the band."),
    "rb": ("Relative band width (RB, ARIL)", "Band width over observed flow. Narrow is better."),
    "r_factor": ("R-factor", "Mean band width over the sd of the flow. About 1 or less is good."),
    "rd": ("Relative deviation (RD)", "How far the band's midpoint is from the observed flow."),
    "crps": ("CRPS (mm/step)", "The error of the whole predictive distribution. Low is better."),
    "reliability": ("Reliability (PQQ)", "1 if the predicted probabilities come true."),
    "rmse": ("RMSE of the mean (mm/step)", "The typical error of the mean hydrograph."),
    "nse": ("NSE of the mean", "1 is perfect, and 0 no better than the mean flow."),
    "kge": ("KGE of the mean", "1 is perfect in correlation, variability and volume."),
    "pbias": ("PBIAS of the mean (%)", "The error in volume. Positive if the model is too low."),
}
RESIDUAL_CHECKS = {
    "lag1_autocorrelation": "Lag-1 autocorrelation",
    "ljung_box_p": "Independence (Ljung-Box p)",
    "jarque_bera_p": "Normality (Jarque-Bera p)",
}
