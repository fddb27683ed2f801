"""Runs the command line as `python -m tspga`."""

from tspga.cli.main import entry

entry()
