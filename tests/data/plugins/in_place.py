import random


def align_some(ind1, ind2, indpb=0.3):
    """In DEAP's convention: changes both parents, returns them, and has a parameter."""
    for i, (a, b) in enumerate(zip(ind1[:], ind2[:])):  # noqa: B905
        if random.random() < indpb:
            for tour, wanted in ((ind1, b), (ind2, a)):
                j = tour.index(wanted)
                tour[i], tour[j] = tour[j], tour[i]
    return ind1, ind2
