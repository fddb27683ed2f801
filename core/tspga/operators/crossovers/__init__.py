"""The crossover kernels.

Each is `kernel(problem, parent1, parent2, brood, rng)`. It fills the first row of `brood.children`,
and the second if the registry says that it makes two, and leaves the parents alone. A kernel that
has added up a child's edges on the way may put the sum in `brood.lengths` to save its evaluation.
The children must depend only on the problem, the parents and `rng`: the memo relies on it.
"""
