"""The foundations of the numba kernels.

`jit` compiles kernels with `compiler`, and `cache` stores them on disk. `problem` holds an instance
in the form that kernels read, which `neighbour_lists` and `on_demand_costs` help to build.
`recorder` records a run in the forms that `series` and `events` lay out. `tours`, `indexed_tour`,
`vectors`, `rng` and `clock` provide the primitives that kernels call.
"""
