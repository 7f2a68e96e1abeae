"""Linear relaxations: lower bounds, infeasibility and tighter boxes, confirmed with intervals."""

from parbp.contractors.relaxation.contractor import (
    Relaxation,
    new_relaxation,
    relax,
    tighten,
    warm_start,
)

__all__ = ["Relaxation", "new_relaxation", "relax", "tighten", "warm_start"]
