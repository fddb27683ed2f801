"""The tabs of the main window. Each draws the session's results."""
