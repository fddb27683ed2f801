import random

P = 0.02


def inver_over(parent1, parent2):
    """Inver-over, with parent2 as the guide."""
    s = list(parent1)
    guide = list(parent2)
    n = len(s)
    c = random.choice(s)
    while True:
        if random.random() < P:
            c2 = random.choice([x for x in s if x != c])
        else:
            c2 = guide[(guide.index(c) + 1) % n]
        i = s.index(c)
        if c2 in (s[i - 1], s[(i + 1) % n]):
            break
        s = s[i:] + s[:i]
        j = s.index(c2)
        s[1 : j + 1] = s[1 : j + 1][::-1]
        c = c2
    return s
