"""From a table to a cohort."""
