import random

import numpy as np

reward = np.ones(2)


def length(t, costs):
    return sum([costs[t[i - 1], t[i]] for i in range(len(t))])


def adaptive(parent1, parent2, costs):
    """Probability matching over two crossovers."""
    k = 0 if random.random() < reward[0] / reward.sum() else 1
    cut = random.randint(1, len(parent1) - 1)
    a, b = (parent1, parent2) if k == 0 else (parent2, parent1)
    head = list(a[:cut])
    child = head + [c for c in b if c not in head]
    if length(child, costs) < length(parent1, costs):
        reward[k] += 1
    return child
