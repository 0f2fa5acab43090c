"""A whole report: its outline, its sections and its files."""
