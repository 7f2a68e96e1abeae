"""Local search for good designs, in plain floats, and proofs of the designs that it finds."""

from parbp.heuristics.local.designs import (
    approach_design,
    find_design,
    improve_design,
    prove_design,
)
from parbp.heuristics.local.state import LocalSearch, new_local_search

__all__ = [
    "LocalSearch",
    "approach_design",
    "find_design",
    "improve_design",
    "new_local_search",
    "prove_design",
]
