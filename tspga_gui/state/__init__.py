"""The window's state and background work, independent of any widget."""
