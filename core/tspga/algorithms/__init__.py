"""The algorithms that make runs, with their settings, presets and results.

`base` defines what an algorithm provides, and `run` drives one run to its `result`. There are three
algorithms: `generational`, which uses `offspring_cache`, `eax` and `eax_restart`. `settings` holds
their options, and `presets` names common combinations of them.
"""
