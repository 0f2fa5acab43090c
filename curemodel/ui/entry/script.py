"""What Streamlit runs for every page.

It has a folder to itself. Streamlit puts that folder on the import path, and would run the files of a pages/
beside it directly.
"""

from curemodel.ui.shell import run_app

run_app()
