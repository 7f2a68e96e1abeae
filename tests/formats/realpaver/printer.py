"""A model as text that reads back the same.

RealPaver's is the one language that has types, value sets and tables. Functions that it lacks, and
quoted names, are parbp's additions to it.
"""

import math
import re
from collections import Counter
from fractions import Fraction
from itertools import count

from parbp.decoding import unify_lines, unify_symbols
from parbp.errors import ModelError
from parbp.model import Constant, Constraint, Expression, Model, TableConstraint, Variable, walk
from parbp.model.rationals import write_exactly
from parbp.model.text import infix

_MAX_DEPTH = 500  # a deeper expression is cut into aliases, to stay within the limit on nesting


def dumps(model: Model) -> str:
    """The text of `model`, with every number exact. Labels are not kept."""
    names: dict[Expression, str] = {each: _quoted(each.name) for each in model.variables}
    aliases = _name_shared(model, names)
    sections = {
        "Variables": [_declaration(variable) for variable in model.variables],
        "Aliases": aliases,
        "Constraints": [_constraint(constraint, names) for constraint in model.constraints],
    }
    separator = ",\n  "
    return "".join(
        f"{title}\n  {separator.join(items)};\n" for title, items in sections.items() if items
    )


def _name_shared(model: Model, names: dict[Expression, str]) -> list[str]:
    """Add to `names` the nodes that are used twice, and return their definitions."""
    roots = [root for constraint in model.constraints for root in constraint.expressions]
    nodes = list(walk(roots))
    uses = Counter(roots) + Counter(operand for node in nodes for operand in node.operands)
    taken = {variable.name for variable in model.variables}
    fresh = (name for number in count(1) if (name := f"t{number}") not in taken)
    depths: dict[Expression, int] = {}
    definitions = []
    for node in nodes:
        depths[node] = 1 + max((depths[operand] for operand in node.operands), default=0)
        if node.operands and (uses[node] > 1 or depths[node] > _MAX_DEPTH):
            name = next(fresh)
            definitions.append(f"{name} = {_text(node, names)}")
            names[node], depths[node] = name, 1
    return definitions


def _declaration(variable: Variable) -> str:
    name = _quoted(variable.name)
    if variable.kind == "choice":
        return f"{name} in {{{', '.join(map(_exact, variable.values))}}}"
    kind = " integer" if variable.kind == "integer" else ""
    tolerance = "" if variable.eps is None else f" tol(0, {variable.eps!r})"
    return f"{name}{kind} in {_interval(*variable.domain)}{tolerance}"


def _constraint(constraint: Constraint | TableConstraint, names: dict[Expression, str]) -> str:
    if isinstance(constraint, Constraint):
        left, right = _text(constraint.left, names), _text(constraint.right, names)
        return f"{left} {constraint.relation} {right}"
    columns = ", ".join(names[variable] for variable in constraint.variables)
    rows = ",\n    ".join(
        ", ".join(
            _exact(low) if low is high and low.exact is not None else _interval(low, high)
            for low, high in row
        )
        for row in constraint.rows
    )
    return f"table({{{columns}}}, {{\n    {rows}}})"


def _text(expression: Expression, names: dict[Expression, str]) -> str:
    return "".join(infix(expression, _exact, "^", names))


def _quoted(name: str) -> str:
    if name == "inf" or unify_symbols(unify_lines(name)) != name or "\n" in name:
        raise ModelError(f"a file cannot hold the name {name!r}")
    is_plain = re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name)
    return name if is_plain else '"' + name.replace('"', '""') + '"'


def _interval(low: Constant | None, high: Constant | None) -> str:
    return f"[{'-inf' if low is None else _exact(low)}, {'+inf' if high is None else _exact(high)}]"


def _exact(constant: Constant) -> str:
    if constant.exact is not None:
        return write_exactly(constant.exact)
    low, high = (
        None if math.isinf(each) else Constant(Fraction(each)) for each in constant.enclosure
    )
    return _interval(low, high)
