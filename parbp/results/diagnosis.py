"""A model's first contraction, and the constraints to blame when that leaves nothing."""

from itertools import islice

import numpy as np

from parbp.interval.hard_cases import require_accurate_library
from parbp.jit import Box
from parbp.kernel.lowering import lower
from parbp.kernel.propagation import EVERY_VARIABLE, PAPER_RATIO, propagate
from parbp.kernel.tape import Tape, scope_of
from parbp.kernel.workspace import new_workspace
from parbp.model.constraint import Constraint, TableConstraint
from parbp.model.integrality import declares_kind
from parbp.model.model import Model
from parbp.results.deletion import deletion_filter

_MOST_STEPS = 20_000_000  # bounds the trials, each of which may run the whole tape


def first_contraction(model: Model) -> tuple[Box | None, list[Constraint | TableConstraint]]:
    """The contracted domains, or else None and a few constraints that have no solution together."""
    require_accurate_library()
    tape, sources = lower(model)
    box = _contracted(tape, list(range(len(sources))))
    if box is not None:
        return box, []
    rows = _conflict(tape)
    places = {place for row in rows for place in sources[row]}
    # A table, or x == floor(x), narrows a domain on the tape even where its own row is dropped.
    declaring = _declaring_kinds(model, tape, rows)
    if not (declaring <= places or _is_refuted(model, places)):
        places |= declaring
    return None, [model.constraints[place] for place in sorted(places)]


def _declaring_kinds(model: Model, tape: Tape, rows: list[int]) -> set[int]:
    """The places of the constraints that may make a variable of these rows discrete."""
    variables = {model.variables[i] for row in rows for i in scope_of(tape, row)}
    return {
        place
        for place, constraint in enumerate(model.constraints)
        if declares_kind(constraint) and not variables.isdisjoint(constraint.expressions)
    }


def _is_refuted(model: Model, places: set[int]) -> bool:
    tape, sources = lower(model.with_constraints(model.constraints[i] for i in sorted(places)))
    return _contracted(tape, list(range(len(sources)))) is None


def _contracted(tape: Tape, rows: list[int]) -> Box | None:
    """The domains, contracted by some of the tape's constraints."""
    work, box = new_workspace(tape, np.zeros(len(tape.kind))), tape.outer.copy()
    work.settled[:] = True
    work.settled[rows] = False
    return box if propagate(work, box, EVERY_VARIABLE, PAPER_RATIO) else None


def _conflict(tape: Tape) -> list[int]:
    """The rows that a limited number of trials leave, which still refute the domains."""
    rows = list(range(len(tape.form)))
    most = 50 + _MOST_STEPS // (1000 + len(tape.op) + len(tape.scope) + len(tape.outer_cells))
    trials = deletion_filter(rows, lambda rest, _: _contracted(tape, rest) is None)
    return min(islice(trials, most), key=len, default=rows)
