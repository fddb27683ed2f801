"""How a crossover makes one child, step by step and in words."""
