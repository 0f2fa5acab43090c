"""How each patient's follow-up ended."""
