"""What follows from a fit: predictions, intervals, tests and model checks."""
