"""Guesses to offer the analyst."""
