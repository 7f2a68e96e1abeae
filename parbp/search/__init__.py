"""Branch and prune. Start at engine.py for the loop, and at search.py for the whole search.

The *frontier* holds the pending nodes. A *dive* takes one of them, searches depth-first from it,
and *hands back* its leaves and the nodes that it left unexplored. A leaf is *found* when it is
added to the result. A *lease* is a batch of nodes lent to a worker. *Effort* is a count of work
that stands in for time, so that a run can be repeated exactly.
"""
