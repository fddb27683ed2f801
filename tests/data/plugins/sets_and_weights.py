import random


def hprox(parent1, parent2, costs):
    """A probabilistic heuristic crossover."""
    n = len(parent1)
    succ1 = {parent1[i]: parent1[(i + 1) % n] for i in range(n)}
    succ2 = {parent2[i]: parent2[(i + 1) % n] for i in range(n)}
    child = [parent1[0]]
    unvisited = set(parent1) - {parent1[0]}
    while unvisited:
        cur = child[-1]
        cand = [c for c in (succ1[cur], succ2[cur]) if c in unvisited]
        if not cand:
            cand = list(unvisited)
            random.shuffle(cand)
            cand = cand[:3]
        nxt = random.choices(cand, weights=[1 / (costs[cur][c] + 1e-9) for c in cand])[0]
        child.append(nxt)
        unvisited.remove(nxt)
    return child
