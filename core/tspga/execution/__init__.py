"""Executes the runs that a study lacks, on this computer or on a cluster.

- `runner` drives an executor and publishes progress snapshots, with the time left from `eta`.
- `executor` defines the `Executor` protocol, and the `ResultCollector` that executors report to.
- `local` executes runs in threads, and `cluster` executes them on Dask workers.
- `processes` executes the user's plain Python for either.
- `single_runs` makes one run for a caller that watches it, as `history` does to show generations.
  `single_calls` calls one operator once.
- `algorithm_cache` prepares each algorithm once, and `precompile` compiles kernels ahead of use,
  in the processes of `compiler_pool`.
- `machine` describes this computer.
"""
