"""What may be said? The choice of model, the verdicts and their sentences."""
