"""Edge assembly crossover (Nagata and Kobayashi 2013; Nagata and Soler 2012 if asymmetric).

`cycles` finds where two parents differ, `blocks` picks cycles that go well together, `child`
changes parent A's `links` by them, `entropy` prices the change in diversity, and `loop` is the GA.
"""
