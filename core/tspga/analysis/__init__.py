"""What the runs show: curves, tests and verdicts."""
