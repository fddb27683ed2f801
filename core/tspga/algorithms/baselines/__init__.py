"""The baselines, which are not GAs: `annealing`, `iterated_local_search` and `ant_system`.

Each counts a candidate tour or move as one evaluation. `common` holds what they share.
"""
