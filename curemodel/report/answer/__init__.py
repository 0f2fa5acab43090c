"""The first screen: the answer, its cautions and its figures."""
