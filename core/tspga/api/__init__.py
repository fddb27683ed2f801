"""The Python interface: thin functions that check their arguments and call the layers below.

`instances`, `studies`, `tuning` and `routes` define the public functions, and `results` defines
`Results`. `arguments` converts what callers pass, and `observer` reports progress and warnings.
`public_interface` gathers all public names for the package `tspga`, which imports it on first use.
"""
