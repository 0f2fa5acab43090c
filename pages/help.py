from curemodel.ui.help import show_help
from curemodel.ui.shell import open_page

open_page("Help")
show_help()
