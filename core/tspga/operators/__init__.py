"""The components from which algorithms are built, and the registry that lists them.

`components` defines the type of a component, and `registry` lists the built-in ones. Each kind has
a module: `initialization` (with `given_tours` for the user's tours), `selection`, `crossovers`,
`mutation`, `local_search` and `replacement`. `eax` holds the steps of the edge assembly crossover,
`metrics` measures populations, and `single_call` calls a component outside any algorithm.
"""
