"""Tables of points, edges or costs, whichever format they came in."""
