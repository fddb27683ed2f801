"""The genetic algorithms whose crossover is a component: the paper's GA and its variants.

`generational` and `steady_state` each breed the islands of a generation with the steps in
`variation`, on the arrays in `state`. `loop` has their main loop. `mixes`, `duplicates`
and `islands` hold one option each, and `offspring_cache` saves crossing the same parents again.
"""
