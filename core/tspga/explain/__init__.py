"""Explains how a crossover makes a child and a GA a generation, step by step and in words.

`walkthrough` crosses one pair of parents with the real kernel, and has each child traced. A trace
is a list of the `Step` values that `steps` defines, and follows its crossover's own mechanism:

- `positional` traces the crossovers that copy nodes by position, such as PMX.
- `constructive` traces those that add one node at a time, by the rules in `choices`.
- `edge_based` traces EAX, GPX and DPX, which work on the edges that the parents do not share.

`random_stream` repeats a kernel's random draws, and `descriptions` states each crossover's rule.

`generation_walkthrough` explains a generation of the GA, and `ancestry` the origin of one tour.
"""
