"""Maximum likelihood: the search for the highest local maximum, its covariance and its diagnostics."""
