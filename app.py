"""The app's entry script. Start it with `curemodel app`."""

from curemodel.ui.shell import run_app

run_app()
