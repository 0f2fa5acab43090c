"""For `streamlit run app.py`. `curemodel app` serves the same app."""

import streamlit as st

from curemodel.server.start import parts_for_streamlit_run
from curemodel.ui.shell import PAGES, run_app

if __name__ == "__main__":  # Run as a page, which only Streamlit's AppTest does.
    run_app()
else:  # Streamlit sees this assignment in the source, and imports the file to serve it.
    app = st.App(**parts_for_streamlit_run(PAGES))
