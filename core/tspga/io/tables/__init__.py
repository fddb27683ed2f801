"""Interprets a table of points, edges or costs, whichever file format it came from."""
