"""Explains how a crossover makes a child, step by step and in words.

`walkthrough` crosses one pair of parents and splits each child into steps. `descriptions` states
the rule of each crossover, and the reason for its choice at each step.
"""
