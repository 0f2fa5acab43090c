"""A population's death rates, and what they mean for a cohort's patients."""
