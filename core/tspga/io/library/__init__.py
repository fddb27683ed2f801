"""The library of named instances: its catalogue, its local files and their download."""
