"""Exports a study's results as a folder of files."""
