"""Writers that turn blocks into figures, files and text. Each imports its own library when it is loaded."""
