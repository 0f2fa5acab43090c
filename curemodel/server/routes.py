"""The app's own addresses, and the folder of the scripts that answer them."""

from pathlib import Path

# One page each, in the order of an analysis. The first is also the root.
STEPS = ("Data", "Explore", "Model", "Results", "Checks", "Report")
HELP = "Help"
DOWNLOAD = "download"
# Where an open tab asks who is signed in now, and where it goes if that is no longer its own user.
TAB_USER = "tab/user"
TAB_CLOSED = "tab/closed"

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries app.py and pages/ inside the package; a checkout has them beside it.
APP_FOLDER = _PACKAGE / "_app" if (_PACKAGE / "_app" / "app.py").is_file() else _PACKAGE.parent
