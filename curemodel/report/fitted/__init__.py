"""The cure model: its curves, effects, coefficients and rivals."""
