"""Edge assembly crossover (Nagata and Kobayashi 2013; Nagata and Soler 2012 if asymmetric).

The modules follow the steps that make a child of parents A and B. `ab_cycles` partitions the edges
in which the parents differ into AB-cycles. An E-set is one AB-cycle (the single strategy) or
several that `e_sets` selects (the block2 strategy). `assembly` applies the E-set to A, which gives
an intermediate solution, and merges its subtours. `edge_frequencies` measures how the child would
change the population's entropy.

The genetic algorithms that use these steps are `algorithms.eax` and `algorithms.eax_restart`.
"""
