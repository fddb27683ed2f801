"""The workflows that the Python interface, the command line and the window share."""
