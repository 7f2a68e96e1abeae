"""The default policy, which spreads the found boxes over the feasible set.

A *witness* is a point of a node that seems to be a solution. The policy collects several, and the
grid cell around the one farthest from the found boxes becomes the next found box. That cell is then
a *hole* in its node. A node is *failing* if the last search for a witness in it proved nothing.
Distances are measured between *features*, which are chosen variables and outputs.

policy.py is the coordinator's side, and steering.py the dive's.
"""
