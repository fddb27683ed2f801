"""The instance model, distance metrics, missing edges, random instances and drawing layouts."""
