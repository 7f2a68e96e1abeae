"""Bounds on long rows by Taylor models: polynomials in the few inputs, with proven remainders.

The terms of a fitted model cancel. Their polynomials do so too when they are added up, where their
intervals would not. Start at `contractor.py`.

Coefficients are plain floats, so that their loops are vectorised. What rounding does to them is
bounded beforehand, by the rules in `errors.py`, and goes into the remainders.
"""
