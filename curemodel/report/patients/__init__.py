"""Predictions for patients, and how good they are."""
