"""The meaning of RealPaver's statements."""

from pathlib import Path
from typing import Any, ClassVar

from parbp.errors import ModelError
from parbp.formats.reading import conditions
from parbp.formats.reading.callables import scalar_functions
from parbp.formats.reading.conditions import within
from parbp.formats.reading.draft import Draft, Goal
from parbp.formats.reading.evaluator import RELATIONS, Evaluator, ShapeError, Steps
from parbp.formats.reading.limits import MAX_VARIABLES, TOO_MANY_VARIABLES
from parbp.formats.reading.ranges import MovingRange, Range, is_number, limits_of, scalar
from parbp.formats.reading.screening import Language
from parbp.formats.reading.syntax import Node, name_of, operands, parse
from parbp.formats.realpaver.tables import Table, tabulate, widened_rows
from parbp.model import Constant, Constraint, Expression, Variable, walk
from parbp.model.constants import as_constant
from parbp.model.parameters import at_defaults, fix, has_parameter

_LANGUAGE = Language(
    Path(__file__).with_name("grammar.lark"),
    comment=r'#.*|"[^"\n]*"',
    declarations=r"(?:\A|(?<=;))\s*variables\b([^;]*;)",
)


def read(draft: Draft) -> None:
    _Reader(draft).read(parse(draft.source, _LANGUAGE))


class _Reader(Evaluator):
    """A constraint evaluates to a list of `Constraint`, all of which must hold, or a `Table`."""

    builtins: ClassVar = scalar_functions("realpaver")

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self._constant_nodes: set[Expression] = set()

    def visit_start(self, node: Node) -> Steps:
        items = operands(node)
        if beyond := [each for each in items if each.data == "variable"][MAX_VARIABLES:]:
            raise self.error(beyond[0], TOO_MANY_VARIABLES)
        yield from self.each(each for each in items if each.data == "function")  # for their sizes
        self.reserve_for([each for each in items if each.data != "function"])
        self.scope.clear()
        yield from self.each(items)
        self._warn_of_lone_domains(node.children)

    def _warn_of_lone_domains(self, children: list[Any]) -> None:
        bare: list[Any] = []  # names with neither a kind nor a domain, each followed by a comma
        for child in children:
            if getattr(child, "data", None) != "variable":
                bare = bare if child == "," else []
            elif not operands(child):
                bare.append(child.children[0])
            else:
                if bare and any(part.data != "tolerance" for part in operands(child)):
                    self.warn_of_lone_domain(bare, child.children[0])
                bare = []

    def visit_magnitude(self, node: Node) -> Steps:
        return abs(scalar((yield operands(node)[0])))

    def visit_call(self, node: Node) -> Steps:
        head, *arguments = operands(node)
        return self.call(name_of(head.children[0]), arguments)

    def visit_set(self, node: Node) -> Steps:
        self.warn_of_decimal_commas(operands(node))
        return self.each(operands(node))

    def visit_constant(self, node: Node) -> Steps:
        value = yield operands(node)[0]
        for each in walk([value] if isinstance(value, Expression) else [], self._constant_nodes):
            if isinstance(each, Variable):
                raise ModelError(f"a constant cannot depend on {each}: define it under Aliases")
        self.check_new(node.children[0])
        self.define(node.children[0], self.named_constant(name_of(node.children[0]), value))

    def visit_alias(self, node: Node) -> Steps:
        value = yield operands(node)[0]
        self.define(node.children[0], value)
        if isinstance(value, Expression):
            self.draft.outputs[name_of(node.children[0])] = value

    def visit_function(self, node: Node) -> None:
        parameters = [(str(name), None) for name in node.children[2:-3:2]]
        self.define_function(node.children[0], parameters, operands(node))

    def visit_objective(self, node: Node) -> Steps:
        """In `Min z = f`, a declared variable z equals f, and a new name stands for f."""
        *named, expression = operands(node)
        objective = scalar((yield expression))
        title = name_of(named[0].children[0]) if named else None
        maximize = str(node.children[0]).lower().startswith("max")
        self.draft.objectives.append(Goal(objective, maximize, title))
        for name in named:
            variable = self.scope.get(name_of(name.children[0]))
            if isinstance(variable, Variable):
                self.model.add(variable == objective, label=self.label(node))
            else:
                self.define(name.children[0], objective)

    def visit_variable(self, node: Node) -> Steps:
        kinds, eps, domain = set(), None, Range(None, None)
        for part in operands(node):
            if part.data == "kind":
                kinds.add(str(part.children[0]).lower())
            elif part.data == "tolerance":
                eps = yield part
            else:
                domain = yield part
        if len(kinds) > 1:
            raise ModelError(f"a variable cannot be both {' and '.join(sorted(kinds))}")
        if "binary" in kinds:
            if len(operands(node)) > 1:
                raise ModelError("a binary variable takes no domain or tolerance")
            domain = Range.between(0, 1)
        name = name_of(node.children[0])
        if name in self.scope:
            raise ModelError(f"{name} is already defined")
        whole = bool(kinds - {"real"})
        if not isinstance(domain, list):
            self.scope[name] = self._bounded(name, limits_of(domain), whole, eps)
        elif not whole and any(map(has_parameter, domain)) and all(map(_is_rational, domain)):
            self.scope[name] = self.model.choice(name, domain)
        else:
            self.scope[name] = self._enumerated(name, list(map(_cell, domain)), whole, eps, node)

    def _bounded(
        self, name: str, bounds: Range | MovingRange, whole: bool, eps: float | None
    ) -> Variable:
        if whole:
            return self.model.integer(name, bounds.low, bounds.high)
        return self.model.real(name, bounds.low, bounds.high, eps=eps)

    def _enumerated(
        self, name: str, parts: list[Range], whole: bool, eps: float | None, node: Node
    ) -> Variable:
        """A set of numbers is a choice. With intervals in it, it is their hull and a table."""
        values = [part.constant.exact for part in parts]
        if None not in values:
            if whole and any(value and value.denominator != 1 for value in values):
                raise ModelError(f"{name} is an integer, but not all of its values are whole")
            return self.model.choice(name, values)
        enclosures = [cell.constant.enclosure for (cell,) in widened_rows([[x] for x in parts])]
        hull = Range.between(min(low for low, _ in enclosures), max(high for _, high in enclosures))
        variable = self._bounded(name, hull, whole, eps)
        self._require(tabulate([variable], [[part] for part in parts]), node)
        return variable

    def visit_tolerance(self, node: Node) -> Steps:
        """tol(relative, absolute), or the older `tol 1e-3A` and `tol 1e-3R`."""
        if operands(node):
            values = yield from self.each(operands(node))
            relative, absolute = (as_constant(fix(scalar(x), "a precision")) for x in values)
        elif (unit := str(node.children[2]).upper()) in ("A", "R"):
            amount, zero = Constant.from_decimal(str(node.children[1])), as_constant(0)
            relative, absolute = (zero, amount) if unit == "A" else (amount, zero)
        else:
            raise ModelError("a tolerance is written tol(relative, absolute)")
        if relative.enclosure[0] < 0 or absolute.enclosure[0] < 0:
            raise ModelError("a tolerance cannot be negative")
        if relative.exact != 0:
            self.warn(node, "a relative tolerance is ignored: widths are absolute")
        return (float(absolute) if absolute.exact is not None else absolute.enclosure[0]) or None

    def visit_requirement(self, node: Node) -> Steps:
        self._require((yield operands(node)[0]), node)

    def _require(self, constraint: list[Constraint] | Table, node: Node) -> None:
        if isinstance(constraint, Table):
            columns: list[Any] = constraint.columns
            rows = [[(cell.low, cell.high) for cell in row] for row in constraint.rows]
            bounded = all(bound is not None for row in rows for cell in row for bound in cell)
            if bounded and all(isinstance(column, Variable) for column in columns):
                self.model.table(columns, rows, label=self.label(node))
                constraint = constraint.equations
        self.model.add(_plain(constraint), label=self.label(node))

    def visit_comparison(self, node: Node) -> Steps:
        left, right = yield from self.each(operands(node))
        return [Constraint(scalar(left), RELATIONS[str(node.children[1])], scalar(right))]

    def visit_membership(self, node: Node) -> Steps:
        value, allowed = yield from self.each(operands(node))
        if isinstance(allowed, list):
            return tabulate([scalar(value)], [[_cell(part)] for part in allowed])
        return limits_of(allowed).confine(scalar(value))

    def visit_table(self, node: Node) -> Steps:
        columns, values = yield from self.each(operands(node))
        width, cells = len(columns), list(map(_cell, values))
        if len(cells) % width:
            raise ShapeError(f"{len(cells)} values do not make rows of {width}")
        rows = [cells[first : first + width] for first in range(0, len(cells), width)]
        return tabulate(list(map(scalar, columns)), rows)

    def visit_conditional(self, node: Node) -> Steps:
        guard, body = map(_plain, (yield from self.each(operands(node))))
        condition = within(guard)
        return [conditions.implication(condition, constraint) for constraint in body]

    def visit_piece(self, node: Node) -> Steps:
        span, body = yield from self.each(operands(node))
        return Range.of(span, "a piece of a constraint"), _plain(body)

    def visit_piecewise(self, node: Node) -> Steps:
        argument, *pieces = yield from self.each(operands(node))
        return [conditions.piecewise(scalar(argument), pieces)]


def _cell(value: object) -> Range:
    return Range.of(value, "a table or a set")


def _is_rational(value: object) -> bool:
    return is_number(value) and as_constant(at_defaults(value)).exact is not None


def _plain(constraint: list[Constraint] | Table) -> list[Constraint]:
    return constraint.as_constraints() if isinstance(constraint, Table) else constraint
