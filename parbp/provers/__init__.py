"""The prover: whether a box holds a solution, by outward-rounded interval arithmetic.

Start at prover.py. Every proof about equations rests on the one Newton test in roots.py.
"""
