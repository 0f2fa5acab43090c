"""Simulation studies: the published ones, and the coverage of intervals and size of tests."""
