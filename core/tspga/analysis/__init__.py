"""Analysis of the results of a study: curves, statistical tests and verdicts."""
