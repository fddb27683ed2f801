"""Lower bounds on the length of a tour, and proofs that a tour is optimal.

Every method here narrows the gap in a `Bounds` object. `quick_bounds` gives a first lower bound.
`exact_solver` solves the subtour LP with the inequalities that `cuts` finds, and then an integer
program over the edges that the LP cannot eliminate.
"""
