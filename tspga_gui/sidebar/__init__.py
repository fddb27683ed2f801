"""The sidebar, in which the user sets up the next study."""
