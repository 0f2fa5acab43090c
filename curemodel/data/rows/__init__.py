"""Which rows count, and which belong to one patient."""
