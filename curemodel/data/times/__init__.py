"""When each patient was followed."""
