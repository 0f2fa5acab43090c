"""The saved analysis. docs/saved-analysis.md defines the format, whose every version must stay readable."""
