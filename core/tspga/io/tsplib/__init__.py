"""TSPLIB's files of instances and tours."""
