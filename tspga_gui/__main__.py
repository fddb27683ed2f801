"""Starts the window for `python -m tspga_gui`."""

from tspga_gui.app import entry

entry()
