"""From the model of a for-all row to the tapes that prove it, prune by it and adjust to it."""

import copy
import math
from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from parbp.interval.opcodes import DEFINITIONS, Op
from parbp.jit import Floats, IndexTable, Indices
from parbp.kernel.lowering import lower
from parbp.kernel.tape import Tape
from parbp.kernel.units import row_magnitudes, typical_magnitudes
from parbp.model import Constraint, Expression, Model, TableConstraint, Variable, walk
from parbp.model.alternatives import (
    constraints_of,
    is_compound,
    is_discrete,
    tree_of,
    with_comparisons,
)
from parbp.model.expression import Operation, exactly
from parbp.model.functions import maximum, minimum
from parbp.model.substitution import Substitution
from parbp.provers.for_all.blocks import Block
from parbp.provers.for_all.conditions import Role
from parbp.provers.for_all.roles import blocks_of, with_followers
from parbp.provers.for_all.statement import Statement
from parbp.reductions.for_all.idle import with_idle_settings
from parbp.reductions.for_all.roles import mentions, places_in
from parbp.reductions.for_all.row import Row, conditions_of, free_name

_MOST_GAINS = 400  # with more, rules are constant
_INSET = 0.25  # of the margin: how far a setting keeps from the edge of a domain


class Lowered(NamedTuple):
    statement: Statement
    rows: list[int]  # by constraint of the row's model, its row in the ruled tape
    sizes: list[float]  # by constraint, that of its largest term


def lowered(row: Row, cases: int, *, adjusts: bool, has_nominal: bool) -> Lowered:
    row, stand_ins = with_idle_settings(row)
    plain, sources = lower(row.model)
    magnitudes = typical_magnitudes(plain, plain.outer, len(plain.kind))
    sizes = row_magnitudes(plain, magnitudes)[_rows(sources)].tolist()
    ruled = with_margin = plain
    margin, centres, gains = -1, np.zeros(0, np.int32), np.zeros((0, 0), np.int32)
    if adjusts:
        model, chosen = copy.copy(row.model), row.places(Role.ADJUSTED)
        steered = with_followers(plain, _blocks(row, plain), chosen)
        rules, centres, gains = _declare_rules(row, model, has_nominal)
        slack, cost = (model.real(free_name(model, name)) for name in ("margin", "cost"))
        pairs = zip(model.constraints, sizes, strict=True)
        eased = [_with_margin(each, slack, size, steered) for each, size in pairs]
        margin, plain = slack.index, lower(model)[0]
        inside = _inside_domains(row.model, slack, magnitudes, steered)
        with_margin = lower(model.with_constraints([*eased, *inside, -slack - cost <= 0]))[0]
        ruled, sources = lower(model.with_constraints(map(Substitution(rules).constraint, eased)))
        spare = len(model.variables) - len(centres)
        centres = np.pad(centres, (0, spare), constant_values=-1)
        gains = np.pad(gains, ((0, 0), (0, spare)), constant_values=-1)
    blocks, variables = _blocks(row, ruled), row.model.variables
    settings = [place for place, source in enumerate(row.sources) if variables[source].adjustable]
    reached = with_followers(ruled, blocks, settings)
    statement = Statement(
        conditions=conditions_of(row, len(plain.kind)),
        plain=plain,
        ruled=ruled,
        with_margin=with_margin,
        blocks=blocks,
        unreached=[block for block in blocks if reached.isdisjoint(block.variables)],
        cases=cases,
        has_nominal=has_nominal,
        margin=margin,
        centres=centres,
        gains=gains,
    )
    rows = _rows(sources)
    return Lowered(statement, [rows[k] for k in stand_ins], [sizes[k] for k in stand_ins])


def _rows(sources: Sequence[Sequence[int]]) -> list[int]:
    row_of = {place: row for row, places in enumerate(sources) for place in places}
    return [row_of[place] for place in range(len(row_of))]


def _blocks(row: Row, tape: Tape) -> list[Block]:
    return blocks_of(tape, set(range(len(tape.kind))) - row.places(Role.FOLLOWER))


def as_at_most_zero(constraint: Constraint, more: Expression) -> Constraint:
    """The inequality, tightened by `more`. So is each inequality of its alternatives."""
    if is_compound(constraint):
        tree = with_comparisons(tree_of(constraint), partial(_tightened_in_reals, more))
        (tightened,) = constraints_of(tree)
        return tightened
    left, right = constraint.expressions
    excess = left - right if constraint.relation[0] == "<" else right - left
    return Constraint(excess + more, "<=" if "=" in constraint.relation else "<", exactly(0.0))


def _tightened_in_reals(more: Expression, comparison: Constraint) -> Constraint:
    stays = comparison.relation == "==" or is_discrete(comparison)
    return comparison if stays else as_at_most_zero(comparison, more)


def _with_margin(
    constraint: Constraint | TableConstraint,
    margin: Variable,
    size: float,
    steered: Collection[int],
) -> Constraint | TableConstraint:
    """A slack that no setting can widen only has to be there, or it would cap all the others.

    A constraint on discrete variables alone needs none, and is decided exactly as it stands.
    """
    if isinstance(constraint, TableConstraint) or constraint.relation == "==":
        return constraint
    if all(v.kind != "real" for v in walk(constraint.expressions) if isinstance(v, Variable)):
        return constraint
    share = margin if mentions(constraint, steered) else minimum(margin, 0)
    return as_at_most_zero(constraint, exactly(size) * share)


def _inside_domains(
    model: Model, margin: Variable, magnitudes: Floats, steered: Collection[int]
) -> list[Constraint]:
    """Constraints that keep the settings off the edge of a domain, such as that of a square root.

    The widest margin is often right there, where no rule is defined on a whole piece.
    """
    sides = [side for each in model.constraints for side in each.expressions]
    operations = (node for node in walk(sides) if isinstance(node, Operation))
    choices = (node for node in operations if node.op in (Op.CHI, Op.EITHER))
    optional = set(walk(branch for node in choices for branch in node.operands[-2:]))
    edges = []
    for node in walk(sides, optional):
        if isinstance(node, Operation) and DEFINITIONS[node.op].is_restricted:
            operand, (lo, hi) = node.operands[0], DEFINITIONS[node.op].domain
            if not places_in([operand]).isdisjoint(steered):
                edges += [operand >= lo] if lo > -math.inf else []
                edges += [operand <= hi] if hi < math.inf else []
    if not edges:
        return []
    tape, sources = lower(model.with_constraints(edges))
    sizes = _INSET * row_magnitudes(tape, magnitudes)[_rows(sources)]
    pairs = zip(edges, sizes.tolist(), strict=True)
    return [as_at_most_zero(edge, exactly(size) * margin) for edge, size in pairs]


def _declare_rules(
    row: Row, model: Model, has_nominal: bool
) -> tuple[dict[Variable, Expression], Indices, IndexTable]:
    """An affine rule for each real setting, clipped to its domain. And its coefficients' places.

    Where the search paves a projection, the rules depend on the design too.
    """
    variables, constraints = row.model.variables, row.model.constraints
    tabled = places_in(
        v for c in constraints if isinstance(c, TableConstraint) for v in c.variables
    )
    reals = {v.index for v in variables if v.kind == "real" and v.inner[0] < v.inner[1]}
    settings = sorted(row.places(Role.ADJUSTED) & reals - tabled)
    recourse = row.places(Role.FOLLOWER, Role.ADJUSTED)
    coupled = places_in(
        side for c in constraints if mentions(c, recourse) for side in c.expressions
    )
    known = row.places(Role.DEVIATING, Role.UNCERTAIN, *([] if has_nominal else [Role.HELD]))
    inputs = sorted(known & reals & coupled) if settings else []
    inputs = inputs if len(inputs) * len(settings) <= _MOST_GAINS else []
    centres = np.full(len(variables), -1, np.int32)
    gains = np.full((max(settings, default=-1) + 1, len(variables)), -1, np.int32)
    offsets = {}
    for i in inputs:
        centre = model.real(free_name(model, f"centre of {variables[i].name}"))
        centres[i], offsets[i] = centre.index, variables[i] - centre
    rules: dict[Variable, Expression] = {}
    for setting in (variables[place] for place in settings if inputs):
        value: Expression = setting
        for i in inputs:
            gain = model.real(free_name(model, f"gain of {setting.name} on {variables[i].name}"))
            gains[setting.index, i], value = gain.index, value + gain * offsets[i]
        lo, hi = setting.inner
        value = value if lo == -math.inf else maximum(value, exactly(lo))
        rules[setting] = value if hi == math.inf else minimum(value, exactly(hi))
    return rules, centres, gains
