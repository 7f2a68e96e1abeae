"""Expressions, constraints and models as text."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from parbp.interval.opcodes import Op
from parbp.model.alternatives import AnyOf, Tree, When, label_compared, tree_of, unequal_sides
from parbp.model.constraint import Constraint
from parbp.model.expression import PI, Constant, Expression, Operation
from parbp.model.parameters import Parameter
from parbp.model.picking import as_parts
from parbp.model.rationals import write_exactly
from parbp.model.systems import system_of
from parbp.model.variable import Variable

if TYPE_CHECKING:
    from parbp.model.model import Model

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)
_INFIX = {
    Op.ADD: (" + ", _SUM),
    Op.SUB: (" - ", _SUM),
    Op.MUL: ("*", _PRODUCT),
    Op.DIV: ("/", _PRODUCT),
}
_ABRIDGED_LENGTH = 400
_LINES_SHOWN = 20  # of each section of a model, and of the members of an any_of or an all_of

# Text to write, or a node and the loosest binding that it may have without parentheses.
_Piece = str | tuple[Expression, int]


def infix(
    root: Expression,
    spell: Callable[[Constant], str],
    power: str,
    names: Mapping[Expression, str],
) -> Iterator[str]:
    """The text of `root`, piece by piece. A node in `names` is written as its name."""
    stack: list[_Piece] = [(root, _SUM)]
    while stack:
        piece = stack.pop()
        if isinstance(piece, str):
            yield piece
            continue
        node, needed = piece
        pieces: list[_Piece]
        if node in names:
            pieces, binding = [names[node]], _ATOM
        elif isinstance(node, Operation):
            pieces, binding = _layout(node, power)
        elif isinstance(node, Constant):
            text = spell(node)
            pieces, binding = [text], _numeral_binding(text)
        else:
            assert isinstance(node, Variable | Parameter)
            pieces, binding = [node.name], _ATOM
        stack += reversed(pieces if binding >= needed else ["(", *pieces, ")"])


def _numeral_binding(text: str) -> int:
    if text.startswith("["):
        return _ATOM
    return _PRODUCT if "/" in text else _SIGNED if text.startswith("-") else _ATOM


def _layout(node: Operation, power: str) -> tuple[list[_Piece], int]:
    first, last = node.operands[0], node.operands[-1]
    if system_of(node):  # its mark means nothing to a reader
        return [(first, _PRODUCT)], _PRODUCT
    if node.op in _INFIX:
        symbol, binding = _INFIX[node.op]
        return [(first, binding), symbol, (last, _PRODUCT if binding == _SUM else _POWER)], binding
    if node.op in (Op.POW, Op.POWN):
        return [(first, _ATOM), power, (last, _ATOM)], _POWER
    if node.op is Op.NEG:
        return ["-", (first, _POWER)], _SIGNED
    pieces: list[_Piece] = [f"{node.op.name.lower()}("]
    if node.op is Op.INTERP:
        for coordinate in node.operands[1:]:
            pieces += [(coordinate, _SUM), ", "]
        return [*pieces, f"{first!r})"], _ATOM
    for operand in node.operands:
        pieces += [(operand, _SUM), ", "]
    return [*pieces[:-1], ")"], _ATOM


def abridged(root: Expression) -> str:
    """`root` for a person to read: with short numbers, and cut where it is long."""
    text = ""
    for piece in infix(root, _readable, "**", {}):
        if len(text) > _ABRIDGED_LENGTH:
            return f"{text.rstrip()} ..."
        text += piece
    return text


def describe_constraint(constraint: Constraint) -> str:
    """As it is written in Python, with a label in place of the number that it stands for."""
    tree = tree_of(constraint)
    return _compared(constraint) if tree is constraint else _described(tree)


def _described(tree: Tree) -> str:
    if parts := as_parts(tree):
        return parts
    if isinstance(tree, When):
        return f"{_described(tree.body)} when {_described(tree.condition.tree)}"
    if not isinstance(tree, Constraint):
        members = [*map(_described, tree.members[:_LINES_SHOWN]), "..."][: len(tree.members)]
        return f"{'any_of' if isinstance(tree, AnyOf) else 'all_of'}({', '.join(members)})"
    if (sides := unequal_sides(tree)) and label_compared(tree) is None:
        return f"{sides[0]!r} != {sides[1]!r}"
    return _compared(tree)


def _compared(comparison: Constraint) -> str:
    left, right = comparison.expressions
    label, sides = label_compared(comparison), unequal_sides(comparison)
    if label is not None and sides:
        return f"{sides[0]!r} != {label!r}"
    return f"{left!r} {comparison.relation} {right if label is None else label!r}"


def describe_model(model: "Model") -> str:
    lines = [f"Model {model.name!r}"]
    if is_open := model.binding.is_open:
        lines += _section("parameters", list(model.parameters.values()), _with_default)
    lines += _section("variables", model.variables, _as_stated if is_open else describe_variable)
    lines += _section("constraints", model.constraints, repr)
    if model.outputs:
        lines += _section("outputs", list(model.outputs), lambda name: f"{name} = {model[name]}")
    if model.objectives:
        lines += _section("objectives", model.objectives, repr)
    return "\n".join(lines)


def _section(title: str, items: Sequence[Any], describe: Callable[[Any], str]) -> Iterator[str]:
    yield f"  {title} ({len(items)})"
    yield from (f"    {describe(item)}" for item in items[:_LINES_SHOWN])
    if len(items) > _LINES_SHOWN:
        yield f"    ... and {len(items) - _LINES_SHOWN} more"


def _with_default(parameter: Parameter) -> str:
    return parameter.name + ("" if parameter.default is None else f" = {parameter.default}")


def _as_stated(variable: Variable) -> str:
    if variable.formulas is None:
        return describe_variable(variable)
    (low, high), nominal, values, *_ = variable.formulas
    bounds = f"[{-math.inf if low is None else low}, {math.inf if high is None else high}]"
    text = f"{variable.name} in " + (f"{{{', '.join(map(repr, values))}}}" if values else bounds)
    text += ", integer" * (variable.kind == "integer") + ", uncertain" * variable.is_uncertain
    text += "" if nominal is None else f", nominally {nominal}"
    return text + ", adjustable" * variable.adjustable


def describe_variable(variable: Variable) -> str:
    if variable.is_uncertain:
        labels = zip(variable.labels, variable.values, strict=False)
        nominal = next((text for text, x in labels if x is variable.nominal), variable.nominal)
        return f"{_with_domain(variable)}, uncertain, nominally {nominal}"
    return _with_domain(variable) + ", adjustable" * variable.adjustable


def _with_domain(variable: Variable) -> str:
    if variable.kind == "choice":
        return f"{variable.name} in {{{', '.join(variable.labels or map(repr, variable.values))}}}"
    low, high = variable.domain
    bounds = f"[{-math.inf if low is None else low}, {math.inf if high is None else high}]"
    remark = ", integer" if variable.kind == "integer" else ", periodic" * variable.periodic
    return f"{variable.name} in {bounds}{remark}{', log' * (variable.scale == 'log')}"


def _readable(constant: Constant) -> str:
    low, high = constant.enclosure
    if constant.exact is None:
        is_pi = (abs(low), abs(high)) in (PI.enclosure, PI.enclosure[::-1]) and low * high > 0
        return ("pi" if low > 0 else "-pi") if is_pi else f"[{low!r}, {high!r}]"
    return write_exactly(Fraction(repr(low)) if low == high else constant.exact)
