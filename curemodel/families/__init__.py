"""Copulas, margins and links: pure mathematics, each family defined once."""
