"""Does the model hold? Tests and comparisons of a fit."""
