"""`python -m curemodel`."""

from curemodel.cli import program

raise SystemExit(program())
