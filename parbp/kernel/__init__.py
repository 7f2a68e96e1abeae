"""What all compiled parts share: the tape, its evaluation and contraction, and linear algebra.

Start at tape.py. A *row* is a constraint of the tape, and its *scope* is its variables. The box *at
hand* is the one in a workspace's `values`. A row is *settled* once it is known to hold on all of a
node's box, and is then skipped in that node's subtree.
"""
