"""The parts of the Results and Checks pages."""
