"""A problem and a number of rows, stated for a solver. No solving and no files."""
