"""What the analyst says about a table."""
