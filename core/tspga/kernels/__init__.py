"""The foundations of the numba kernels.

`jit` compiles kernels and `cache` stores them on disk. `problem` holds an instance in the form that
kernels read, which `neighbour_lists` and `on_demand_costs` help to build. `recorder` records a run
as the series that `series` lays out. `tours`, `rng` and `clock` provide the primitives
that kernels call.
"""
