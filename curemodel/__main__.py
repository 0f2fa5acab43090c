"""`python -m curemodel`."""

from curemodel.cli import main

raise SystemExit(main())
