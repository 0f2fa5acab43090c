"""Are the predictions good? Scores of the predicted risk of the event, and cross-validation."""
