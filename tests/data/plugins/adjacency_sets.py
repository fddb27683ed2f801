import random
from collections import defaultdict


def eerx(parent1, parent2):
    adj = defaultdict(set)
    for p in (parent1, parent2):
        for i, c in enumerate(p):
            adj[c].update((p[i - 1], p[(i + 1) % len(p)]))
    child = [parent1[0]]
    while len(child) < len(parent1):
        cur = child[-1]
        for s in adj.values():
            s.discard(cur)
        if adj[cur]:
            child.append(min(adj[cur], key=lambda c: len(adj[c])))
        else:
            child.append(random.choice([c for c in parent1 if c not in child]))
    return child
