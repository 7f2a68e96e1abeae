"""Proofs that the constraints hold for every deviation of some variables, while others follow."""
