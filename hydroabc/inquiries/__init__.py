"""Questions that take more than one run's results: diagnose, twin, compare and predict."""
