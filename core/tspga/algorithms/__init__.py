"""The algorithms that make runs, with their settings, presets and results."""
