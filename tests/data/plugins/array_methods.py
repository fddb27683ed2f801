def escx(parent1, parent2, costs):
    """SCX with a look-ahead."""
    p1, p2 = parent1.tolist(), parent2.tolist()
    child = [p1[0]]
    left = set(p1[1:])
    while left:
        cur = child[-1]
        cands = []
        for p in (p1, p2):
            nxt = next((c for c in p[p.index(cur) + 1 :] if c in left), min(left))
            cands.append(nxt)
        best = min(
            cands,
            key=lambda c: costs[cur, c] + min((costs[c, k] for k in left if k != c), default=0),
        )
        child.append(best)
        left.remove(best)
    return child
