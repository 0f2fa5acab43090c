"""One column as levels, numbers or dates."""
