"""What the data show without a model: counts, curves, tests and hazard ratios."""
