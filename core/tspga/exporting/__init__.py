"""A study's results as a folder of files."""
