"""Reads and writes instances and tours in TSPLIB's formats."""
