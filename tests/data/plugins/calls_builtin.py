import tspga


def mix(parent1, parent2, costs, rng):
    name = "OX" if rng.random() < 0.5 else "GSCX"
    return tspga.cross(name, costs, parent1, parent2)[0]
