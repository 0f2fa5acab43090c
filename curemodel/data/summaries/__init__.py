"""Counting a cohort's patients: by group, over time and late in follow-up."""
