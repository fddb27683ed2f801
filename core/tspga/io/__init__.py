"""Reads and writes files of instances and tours. `reader` detects a file's format by content."""
