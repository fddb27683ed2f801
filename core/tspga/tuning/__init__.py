"""Tunes the settings of each crossover by iterated racing, with the same budget for each.

The terms are those of irace. A configuration is one choice of settings, and an experiment is one
run of a configuration on an instance with a seed. Each iteration races new candidates against the
elites, which are the configurations that survived the previous one.

`plan` says what is tuned, and `search_space` samples configurations. `racing` decides which
experiments to make, and `tuner` runs them. `journal` saves their scores, and `persistence` manages
a tuning in a folder of results.
"""
