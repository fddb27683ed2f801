"""The version number, in a module of its own so that every layer can import it."""

VERSION = "1.1.0"
