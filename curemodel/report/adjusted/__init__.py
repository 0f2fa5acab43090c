"""The adjusted figures of the groups, and how far dependence could move them."""
