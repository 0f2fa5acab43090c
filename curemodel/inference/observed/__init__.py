"""What happened? Curves, tests and hazard ratios that need no cure model."""
