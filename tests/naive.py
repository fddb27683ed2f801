"""Slow, obvious versions of the operators, on plain lists.

A crossover that draws nodes at random is written as `allowed_NAME(c, a, b, so_far)`, which returns
the nodes that may come next. The others return their children, and draw their cut points from the
same random stream as the kernels. `c` is the cost matrix, and `a` and `b` are the parents.
"""

import numpy as np


class Stream:
    """The kernels' SplitMix64 generator, and the first position that its draws may choose."""

    def __init__(self, seed, free_start=False):
        self.first_movable = 0 if free_start else 1
        self.state = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])

    def bits(self):
        z = self.state = (self.state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return z ^ z >> 31

    def below(self, bound):
        return (self.bits() >> 32) * bound >> 32

    def unit(self):
        return (self.bits() >> 11) / 2**53

    def two_distinct_below(self, bound):
        first, second = self.below(bound), self.below(bound - 1)
        if second >= first:
            second += 1
        return first, second

    def shuffled(self, items):
        items = list(items)
        for i in range(len(items) - 1, 0, -1):
            j = self.below(i + 1)
            items[i], items[j] = items[j], items[i]
        return items


def length(c, tour):
    return sum(c[tour[i - 1]][tour[i]] for i in range(len(tour)))


def adjacent(parent, p, step):
    return parent[(parent.index(p) + step) % len(parent)]


def neighbours(a, b, p):
    return [adjacent(parent, p, step) for parent in (a, b) for step in (1, -1)]


def first_unvisited(parent, p, step, placed, wrap):
    at = parent.index(p)
    indices = (at + step * k for k in range(1, len(parent)))
    nodes = (parent[i % len(parent)] for i in indices if wrap or 0 <= i < len(parent))
    return next((x for x in nodes if x not in placed), None)


def unvisited_nodes(c, placed):
    return [x for x in range(len(c)) if x not in placed]


def _build_child(c, choose):
    child = [0]
    while len(child) < len(c):
        child.append(choose(child[-1], child))
    return [child]


def gscx(c, a, b, stream):
    def choose(p, child):
        options = [first_unvisited(parent, p, 1, child, False) for parent in (b, a)]
        return min(unvisited_nodes(c, child) if None in options else options, key=lambda x: c[p][x])

    return _build_child(c, choose)


def rgscx(c, a, b, stream):
    tail, p, options = [], 0, [b[-1], a[-1]]
    while len(tail) < len(c) - 1:
        if None in options:
            options = unvisited_nodes(c, [0, *tail])
        p = min(options, key=lambda x, p=p: c[x][p])
        tail.insert(0, p)
        options = [first_unvisited(parent, p, -1, [0, *tail], False) for parent in (b, a)]
    return [[0, *tail]]


def cscx(c, a, b, stream):
    return gscx(c, a, b, stream) + rgscx(c, a, b, stream)


def scx(c, a, b, stream):
    def choose(p, child):
        options = [
            first_unvisited(parent, p, 1, child, False) or unvisited_nodes(c, child)[0]
            for parent in (b, a)
        ]
        return min(options, key=lambda x: c[p][x])

    return _build_child(c, choose)


def _candidates(a, b, p, placed, first):
    return [first_unvisited(t, p, step, placed, True) for step in (first, -first) for t in (a, b)]


def bcscx(c, a, b, stream):
    return _build_child(
        c, lambda p, child: min(_candidates(a, b, p, child, 1), key=lambda x: c[p][x])
    )


def ascx(c, a, b, stream):
    front, back = [0], [0]
    while len(front) + len(back) <= len(c):
        u = min(_candidates(a, b, front[-1], front + back, 1), key=lambda x: c[front[-1]][x])
        v = min(_candidates(a, b, back[0], front + back, -1), key=lambda x: c[x][back[0]])
        if c[front[-1]][u] <= c[v][back[0]]:
            front.append(u)
        else:
            back.insert(0, v)
    return [front + back[:-1]]


def vgx(c, a, b, stream):
    def choose(p, child):
        near = neighbours(a, b, p)
        unvisited = [x for x in near if x not in child]
        shared = [x for x in unvisited if x in near[:2] and x in near[2:]]
        return min(shared or unvisited or unvisited_nodes(c, child), key=lambda x: c[p][x])

    return _build_child(c, choose)


def mhx(c, a, b, stream):
    pool = list(range(1, len(c)))  # the unvisited nodes, in the order that the draws depend on

    def choose(p, child):
        options = [x for x in (adjacent(b, p, 1), adjacent(a, p, 1)) if x not in child]
        if not options:
            for k in range(min(20, len(pool))):
                drawn = k + stream.below(len(pool) - k)
                pool[k], pool[drawn] = pool[drawn], pool[k]
            options = pool[:20]
        chosen = min(options, key=lambda x: c[p][x])
        pool[pool.index(chosen)] = pool[-1]
        pool.pop()
        return chosen

    return _build_child(c, choose)


def edges(tour, symmetric):
    found = {(tour[i - 1], tour[i]) for i in range(len(tour))}
    return found | {(y, x) for x, y in found} if symmetric else found


def dpx(c, a, b, stream):
    symmetric = np.array_equal(c, np.transpose(c))
    in_a, in_b = edges(a, symmetric), edges(b, symmetric)
    starts = [i for i in range(len(a)) if (a[i - 1], a[i]) not in in_b]
    if not starts:
        return [a]
    stops = [*starts[1:], starts[0] + len(a)]
    fragments = [(a + a)[start:stop] for start, stop in zip(starts, stops, strict=True)]
    child = next(fragment for fragment in fragments if 0 in fragment)
    while len(child) < len(a):
        left = [fragment for fragment in fragments if fragment[0] not in child]
        if symmetric:
            left += [fragment[::-1] for fragment in left]
        new = [fragment for fragment in left if (child[-1], fragment[0]) not in in_a | in_b]
        child = child + min(
            new or left, key=lambda fragment: (c[child[-1]][fragment[0]], fragment[0])
        )
    return [child[child.index(0) :] + child[: child.index(0)]]


def cut_points(a, stream):
    first = stream.first_movable
    return sorted(first + cut for cut in stream.two_distinct_below(len(a) + 1 - first))


def pmx(c, a, b, stream):
    start, end = cut_points(a, stream)

    def child(base, donor):
        mapping = dict(zip(donor[start:end], base[start:end], strict=True))

        def mapped(x):
            return mapped(mapping[x]) if x in mapping else x

        return [donor[i] if start <= i < end else mapped(x) for i, x in enumerate(base)]

    return [child(a, b), child(b, a)]


def ox(c, a, b, stream):
    start, end = cut_points(a, stream)

    def child(base, donor):
        first = stream.first_movable
        rest = [x for x in donor[end:] + donor[first:end] if x not in base[start:end]]
        return [*base[:first], *rest[len(a) - end :], *base[start:end], *rest[: len(a) - end]]

    return [child(a, b), child(b, a)]


def positions(a, stream):
    return [i for i in range(stream.first_movable, len(a)) if stream.below(2)]


def obx(c, a, b, stream):
    chosen = positions(a, stream)

    def child(base, donor):
        moving = [donor[i] for i in chosen]
        order = iter(moving)
        return [next(order) if x in moving else x for x in base]

    return [child(a, b), child(b, a)]


def pbx(c, a, b, stream):
    chosen = positions(a, stream)

    def child(base, donor):
        rest = (x for x in base if donor.index(x) not in chosen)
        return [donor[i] if i in chosen else next(rest) for i in range(len(a))]

    return [child(a, b), child(b, a)]


def cx(c, a, b, stream):
    first, second, done = list(a), list(b), set()
    for start in range(len(a)):
        if start not in done and a[start] != b[start]:
            cycle = [start]
            while (i := a.index(b[cycle[-1]])) != start:
                cycle.append(i)
            done |= set(cycle)
            if stream.below(2):
                for i in cycle:
                    first[i], second[i] = b[i], a[i]
    return [first, second]


def gnx(c, a, b, stream):
    start, end = cut_points(a, stream)
    segments = [range(stream.first_movable, start), range(start, end), range(end, len(a))]
    child = [None if i >= stream.first_movable else 0 for i in range(len(a))]
    for parents in ((a, b, a), (b, a, b)):
        for s in stream.shuffled(range(3)):
            for i in segments[s]:
                if child[i] is None and parents[s][i] not in child:
                    child[i] = parents[s][i]
    rest = iter(stream.shuffled(unvisited_nodes(c, child)))
    return [[next(rest) if x is None else x for x in child]]


def allowed_gx(c, a, b, so_far):
    p = so_far[-1]
    cheaper = min(adjacent(b, p, 1), adjacent(a, p, 1), key=lambda x: c[p][x])
    return unvisited_nodes(c, so_far) if cheaper in so_far else [cheaper]


def allowed_hx(c, a, b, so_far):
    return [x for x in neighbours(a, b, so_far[-1]) if x not in so_far] or unvisited_nodes(
        c, so_far
    )


def allowed_aex(c, a, b, so_far):
    successor = adjacent(a if len(so_far) % 2 else b, so_far[-1], 1)
    return unvisited_nodes(c, so_far) if successor in so_far else [successor]


def allowed_erx(c, a, b, so_far):
    def left(p):
        return set(neighbours(a, b, p)).difference(so_far)

    fewest = min((len(left(x)) for x in left(so_far[-1])), default=None)
    return [x for x in left(so_far[-1]) if len(left(x)) == fewest] or unvisited_nodes(c, so_far)


def simple_ga(c, crossover, seed, size, generations, crossover_rate, mutation_rate):
    """Runs the paper's GA, and returns the best length so far after each generation."""
    stream = Stream(seed)
    tours = [[0, *stream.shuffled(range(1, len(c)))] for _ in range(size)]
    curve = [min(length(c, tour) for tour in tours)]
    for _ in range(generations):
        fitness = [1 / (1 + length(c, tour)) for tour in tours]
        expected = [each * (size / sum(fitness)) for each in fitness]
        pool = [i for i in range(size) for _ in range(int(expected[i]))]
        chances, i = [each % 1 for each in expected], 0
        while len(pool) < size:
            if stream.unit() < chances[i]:
                pool.append(i)
                chances[i] = 0
            i = (i + 1) % size
        tours = [list(tours[i]) for i in stream.shuffled(pool)]
        for i in range(0, size - 1, 2):
            if crossover_rate == 1 or stream.unit() < crossover_rate:
                children = crossover(c, tours[i], tours[i + 1], stream)
                tours[i : i + len(children)] = children
        best = min(length(c, tour) for tour in tours)
        for tour in tours:
            if stream.unit() < mutation_rate:
                i, j = (1 + k for k in stream.two_distinct_below(len(c) - 1))
                tour[i], tour[j] = tour[j], tour[i]
        curve.append(min(curve[-1], best, *(length(c, tour) for tour in tours)))
    return curve
