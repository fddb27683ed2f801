"""Files of instances and tours. `reading` tells a file's format by its content."""
