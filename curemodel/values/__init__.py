"""What one cell means: text, numbers and dates, and how trouble with them reaches the user."""
