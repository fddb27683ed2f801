"""Finds the shortest route through an instance, with a lower bound or a proof of optimality.

A `RouteProblem` states the ends of the route. `TourReduction` turns it into a search for a closed
tour, by adding a dummy node if the route is a path. `RouteSolver` divides the time between a
heuristic search and the exact methods in `proof`, and returns a `Route`, which `writers` can save.
`saved` reads such a file back, and `references` makes a route the reference tour of a metric.
"""
