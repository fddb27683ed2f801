"""Plug-ins: the operators and algorithms that users write in Python.

Loading:
- `loading` makes a `Plugin` of a file or a function, with `discovery` to find a file's operators.
- `signatures` says how each kind is called, and `arguments` what each argument receives.
- `imports` lets a file import the modules beside it, and `loop_guard` bounds its loops.
- `fingerprint` computes the digest by which a study recognises the code, and `legacy_fingerprint`
  those of earlier study formats. `introspection` and `source_analysis` read a function's code.

Running, which `contender_code` puts together for a contender:
- `compiler` compiles a plug-in under `numba_patches`, and wraps it in one of `checked_kernels`.
  `kernel_cache` keeps the result on disk.
- `plain_python` calls any other from the kernels in `callbacks`, in the form that `conventions` has
  found. Both try a function first, on the inputs from `trials`.
- `user_algorithm` runs a whole algorithm, and `user_metrics` calls the user's metrics.
- `built_in_calls` serves calls such as `tspga.cross`.
- `context` and `rng` hold what a function receives. `fresh_copies` and `global_random` make each
  run start from the same state.
- `return_values` checks results, `diagnostics` explains errors, and `output` passes on prints.
"""
