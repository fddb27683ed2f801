"""The algorithms that make runs, with their settings, presets and results.

`base` defines what an algorithm provides, and `run` drives one run to its `result`. The algorithms
are the GAs in `genetic`, `eax`, `eax_restart` and the `baselines`. `settings` declares what can be
set, with the help of `options` and `parameters`, and `presets` names common combinations.
`metric_set` says which metrics a run records, `sampling` compiles them, and `generation` is a copy
of a run's state.
"""
