"""Plots and tour pictures, the widgets that show them, and their export to files."""
