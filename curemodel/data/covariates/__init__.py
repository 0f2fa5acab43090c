"""What is known of each patient at the start."""
