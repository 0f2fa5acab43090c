"""Confidence intervals for a model's quantities, by the delta method or the bootstrap."""
