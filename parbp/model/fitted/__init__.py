"""Fitted scikit-learn regressors as ordinary expressions of their inputs.

Start at `conversion.py`. Estimators are known by their classes' names and read through their
attributes, so nothing here imports scikit-learn.
"""
