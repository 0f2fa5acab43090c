from curemodel.ui.shell import open_page

workspace = open_page("Results")
