import random


def ox1(parent1, parent2):
    n = len(parent1)
    a, b = sorted([random.randrange(n), random.randrange(n)])
    child = [None] * n
    child[a:b] = parent1[a:b]
    rest = [c for c in parent2 if c not in child]
    for i in range(n):
        if child[i] is None:
            child[i] = rest.pop(0)
    return child
