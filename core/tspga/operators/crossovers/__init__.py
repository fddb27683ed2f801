"""The crossover kernels.

Each is `kernel(problem, parent1, parent2, offspring, rng)`. It fills the first row of
`offspring.children`, and the second if the registry says that it makes two, and does not change the
parents. A kernel that has summed a child's edges on the way may put the sum in `offspring.lengths`,
which saves its evaluation. The children must depend only on the problem, the parents and `rng`,
because the offspring cache relies on that. A crossover that builds its child node by node starts at
parent 1's first node, which is node 0 unless the run has a free start.

`sequential`, `bidirectional`, `heuristic` and `partition` hold the crossovers that use the costs,
and `positional` and `adjacency` the blind ones. `segments` and `unvisited` hold the subroutines
that they share. In all of them, p is the node that was last added to the child, and `after1[p]` and
`before1[p]` are its successor and predecessor in parent 1.
"""
