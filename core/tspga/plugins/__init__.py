"""Plug-ins: crossovers and mutations that users write as plain Python functions.

- `loading` makes a `Plugin` of a file or a function, and `signatures` says how each kind is called.
- `imports` lets a plug-in's file import the modules beside it, and `loop_guard` bounds its loops.
- `fingerprint` computes the digest by which a study recognises a plug-in's code, with the help of
  `introspection`. `legacy_fingerprint` computes the digests of earlier study formats.
- `compiler` turns a plug-in into a checked kernel, and `diagnostics` explains its errors.
- `rng` is the random number generator that a plug-in receives.
"""
