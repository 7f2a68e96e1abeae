"""The tuning constants of `spread`. Effort is counted in cheap nodes."""

# --- When a box is found (policy.py)

# The effort for box m is FIRST_EFFORT / sqrt(m), since each further box matters less.
# With none, Q_A is a fifth lower at 800 boxes. The floor adds some 4% at 20,000.
FIRST_EFFORT, LEAST_EFFORT = 250.0, 4.0
# The effort spent in the hope of a proof, before the first unproven box is found.
# With none, a tenth of the runs on hard models begin without a proof.
PATIENCE = 20_000.0
# Each unproven witness counts as this much of that effort, since many of them suggest that no proof
# will come.
UNPROVEN_WITNESS_EFFORT = 100.0
# Failing nodes get at most every second turn. They get this many times fewer if an open node has a
# higher key, or if they have an unproven witness, since they would starve the others.
FAILING_TURNS = 8
# From so many found boxes on, small nodes are paved by plain dives: little is left to spread there,
# and a complete paving takes half the time. The cap keeps one dive from filling a large node.
PAVING_FROM, MOST_PAVED_CELLS = 2048, 4096.0

# --- Keys (keys.py)

# With more found boxes than these, most nodes hold one, so a node's size replaces its distance:
# first in the node's key, and later in its witness's key too.
NODES_BY_SIZE, WITNESSES_BY_SIZE = 8192, 32768
SCAN_UNTIL = 2048  # found boxes, up to which a distance is measured to each of them
# Buckets that a query may open, times the found boxes: late distances are only estimated,
# since in many dimensions an exact one costs more than the box does.
BUCKETS_BY_BOXES = 50_000
# A distance is multiplied by this for each failure, so that empty regions do not take all the
# turns. With a smaller factor they wait so long that the gap stays wide.
FAILURE = 0.93
# Factors that put proven boxes first, and then unproven ones that seem to hold a solution.
UNPROVEN_WITNESS, UNPROVEN_LEAF = 1e-6, 1e-12
# A witness's distance beyond the hull of the found boxes is multiplied by this, since a box at an
# extreme has neighbours on one side only. A node's is not, as its extreme may be empty.
EXTREME = 2.0

# --- Dives (steering.py)

# Steps of the tape in one cheap node, and passes over the tape in one shaving: with these, a box
# takes about as long on a large model as on a small one.
STEPS_OF_A_NODE, PASSES_OF_SHAVING = 4500.0, 60
# In a large model, this share of the starts has all variables at one place of their ranges. From
# independent values, Newton's method rarely reaches the smooth solution of a discretised equation.
LEVEL_STARTS = 0.7
# After so many failures a node is likely empty, and shaving is worth its cost.
SHAVING_FROM = 4
# Beyond BLIND_FROM failures, a dive makes the square of the excess in splits without looking for a
# witness. That refutes empty regions, which would keep the gap wide. The cap keeps one node from
# stalling the search.
BLIND_FROM, MOST_BLIND_SPLITS = 2, 200

# --- The search for a witness (witnesses.py)

# The probabilities of the ways to start an attempt. No one way suits all models.
ALONG_AXES = 0.3  # change one variable of a known witness, which is far in the max-norm
AIMED = 0.75  # aim at random values of the outputs, since no split can set those
PROBES = 0.5  # after a failure, fix random variables and propagate, for dependent variables
FINE_UNITS = 0.5  # project with tiny units, for solutions with tiny values
# Once nodes rank by size, a start at a node's middle moves away from its sibling's witness, by this
# share of what it lacks to a node's width. Any farther, and it would come too near the unknown box
# on its other side.
SIBLING_SHIFT = 1 / 3
# Fixing a variable costs a propagation and only guides a guess, so few are fixed.
MOST_PINS, MOST_REFUSALS = 50, 4
# Shares of the way from a neighbour's witness to a random point. The short one is for thin sets.
STRIDES = (0.4, 0.1)
# Further attempts after a failure, within an effort that decays with each level of depth.
MOST_RETRIES, RETRY_EFFORT, RETRY_DECAY = 8, 1500.0, 0.6
UNPROVEN_RETRIES = 1  # after a witness without a proof, which the next is likely to lack too
# Of eps: two solutions so far apart in one leaf are taken for a curve, and not for one root.
APART = 0.01

# --- Pushing a witness away from the found boxes (pushing.py)

# Up to this many found boxes, every promising witness is pushed. Up to SCAN_UNTIL, only the one
# that is about to be found is. The first gains twice as much, at several times the cost.
PUSH_ALL_UNTIL = 1024
PROMISING = 0.4  # a witness is promising from this share of the last found box's distance
PUSH_FROM_CELLS = 4.0  # at a distance of fewer cells, little is left to gain
# The failed steps that end a push, and that of a witness that is due.
PUSH_FAILURES, DUE_FAILURES, MOST_PUSH_STEPS = 3, 6, 16
# The share of its distance that a step tries to gain, and its factors after a success or a failure.
FIRST_GAIN, GAIN_UP, GAIN_DOWN = 0.3, 1.5, 0.6
# Gains that are tried for a step, since a node may have no room for a large one, and their ratio.
ROOM_TRIES, ROOM_DOWN = 3, 0.4
# After each failure, a step starts from the point moved by the next of these shares of its offset
# from the mean of the found boxes. The mean is likeliest to be feasible, and a start farther out
# leaves room for later boxes.
START_SHIFTS = (0.0, -1.0, 1.0)
PUSH_REACH = 1.15  # in radii: a step seldom comes near a found box that was farther away
# With m <= WALK_UNTIL found boxes, a witness walks to a few extremes, within WALK_EFFORT / m.
WALK_UNTIL, WALK_EFFORT, WALK_SIDES = 64, 60.0, 4
WALK_FAILURES, WALK_GROWTH = 4, 4.0
