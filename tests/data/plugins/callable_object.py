class MOX:
    def __init__(self, frac=0.5):
        self.frac = frac

    def __call__(self, parent1, parent2):
        k = int(len(parent1) * self.frac)
        head = list(parent1[:k])
        return head + [c for c in parent2 if c not in head]


mox = MOX(0.3)
