"""Finding the highest peak of the likelihood, and judging what was found."""
