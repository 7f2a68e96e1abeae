"""The meaning of Minibex's declarations and constraints."""

import math
from pathlib import Path
from typing import Any

from parbp.errors import ModelError
from parbp.formats.minibex import matrices
from parbp.formats.minibex.expressions import ExpressionEvaluator
from parbp.formats.minibex.shorthands import Shorthands
from parbp.formats.reading.callables import Function
from parbp.formats.reading.draft import Draft, Goal
from parbp.formats.reading.evaluator import RELATIONS, ShapeError, Steps
from parbp.formats.reading.limits import MAX_VARIABLES, TOO_MANY_VARIABLES
from parbp.formats.reading.ranges import Range, limits_of, scalar
from parbp.formats.reading.screening import Language
from parbp.formats.reading.syntax import Node, operands, parse
from parbp.model import Constraint, Variable, functions
from parbp.model.variable import whole_domain

_LANGUAGE = Language(
    Path(__file__).with_name("grammar.lark"),
    comment=r"//.*|/\*(?s:.*?)(?:\*/|\Z)",
    declarations=r"(?s)\A.*?\bvariables\b(.*?;)\s*(?:(?:function|m..imize|constraints|end)\b|\Z)",
)
_PI = ("pi", "π")  # `pi = e` is an equation, as in IBEX, where `Pi` is a name like any other


def read(draft: Draft) -> None:
    _Reader(draft).read(parse(draft.source, _LANGUAGE))


class _Reader(ExpressionEvaluator):
    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self._shorthands = Shorthands()

    def visit_start(self, node: Node) -> Steps:
        sections = operands(node)
        last = [each for each in sections if each.data in ("objective", "constraints")]
        yield from self.each(sections[: len(sections) - len(last)])
        self.reserve_for([part for section in last for part in operands(section)])
        yield from self.each(last)

    visit_constants = ExpressionEvaluator.visit_start

    def visit_variables(self, node: Node) -> Steps:
        count = 0
        for variable in operands(node):  # all are counted before any is made
            count += math.prod((yield from self._dimensions(operands(variable)[0])))
            if count > MAX_VARIABLES:
                raise self.error(variable, TOO_MANY_VARIABLES)
        bare: list[Any] = []  # names with no domain, each followed by a comma
        children: list[Any] = node.children
        for variable, separator in zip(children[1::2], children[2::2], strict=True):
            yield variable
            declared, *domain = operands(variable)
            if domain and bare:
                self.warn_of_lone_domain(bare, declared.children[0])
            if domain or separator == ";":
                bare.clear()
            else:
                bare.append(declared.children[0])

    def visit_declared(self, node: Node) -> Steps:
        dimensions = yield from self._dimensions(node)
        matrices.check_size(math.prod(dimensions))
        self.spend(math.prod(dimensions))
        return node.children[0], dimensions

    def _dimensions(self, node: Node) -> Steps:
        dimensions = []
        for size in operands(node):
            dimensions.append((yield from self.whole(size, "a dimension")))
        if len(dimensions) > 3 or min(dimensions, default=1) < 1:
            raise self.error(node, "an array has up to three dimensions, each of at least 1")
        return tuple(dimensions)

    def visit_constant(self, node: Node) -> Steps:
        (name, dimensions), value = yield from self.each(operands(node))
        self.check_new(name)
        names, values = matrices.entry_names(str(name), dimensions), matrices.fit(value, dimensions)
        entries = list(map(self.named_constant, names, values))
        self.define(name, matrices.arrange(entries, dimensions))

    def visit_variable(self, node: Node) -> Steps:
        (name, dimensions), *domain = yield from self.each(operands(node))
        if name in self.scope:
            raise ModelError(f"{name} is already defined")
        if domain and not dimensions and matrices.shape_of(domain[0]) == (1, 2):
            raise ModelError("a domain is written [low, high], in square brackets")
        domains = matrices.fit(domain[0] if domain else Range(None, None), dimensions)
        names = matrices.entry_names(str(name), dimensions)
        variables = [
            self.model.real(each, bounds.low, bounds.high)
            for each, bounds in zip(names, map(limits_of, domains), strict=True)
        ]
        self.define(name, matrices.arrange(variables, dimensions))

    def visit_function(self, node: Node) -> Steps:
        parts = operands(node)
        parameters = yield from self.each(part for part in parts if part.data == "declared")
        body = parts[len(parameters) :]
        self.define_function(
            node.children[1], [(str(name), size) for name, size in parameters], body
        )

    def visit_assignment(self, node: Node) -> Steps:
        self.scope[str(node.children[0])] = yield operands(node)[0]

    def visit_objective(self, node: Node) -> Steps:
        maximize = str(node.children[0]).lower() == "maximize"
        entries = matrices.entries_of((yield operands(node)[0]))
        self.draft.objectives += (Goal(scalar(entry), maximize) for entry in entries)

    def visit_constraints(self, node: Node) -> Steps:
        yield from self.each(operands(node))
        self._shorthands.report_unused(self)

    def visit_loop(self, node: Node) -> Steps:
        return self.repeat(node, str(node.children[1]), operands(node)[2:])

    def visit_comparison(self, node: Node) -> Steps:
        left, right = operands(node)
        relation = str(node.children[1])
        name = str(left.children[0]) if left.data == "name" else None
        if relation == "=" and name and self._is_assignable(name):
            self._assign(left.children[0], (yield right))
            return
        sides = matrices.pairs((yield left), (yield right))
        self._add([Constraint(scalar(a), RELATIONS[relation], scalar(b)) for a, b in sides], node)

    def _is_assignable(self, name: str) -> bool:
        if name in self.scope:
            return name in self._shorthands and name not in self.counters
        return name not in _PI

    def _assign(self, token: Any, value: Any) -> None:
        name = str(token)
        if self.hidden and name in self.scope and name not in self.hidden[-1]:
            advice = "as in IBEX; to add up terms, write sum(i=1:n, ...)"
            self.warn(token, f"the new value of {name} ends with each pass of the loop, {advice}")
        self._shorthands.give(token, value, replaces=name in self.scope)
        self.bind(name, value)
        self.defined.add(name)

    def visit_membership(self, node: Node) -> Steps:
        for value, bounds in matrices.pairs(*(yield from self.each(operands(node)))):
            self._add(limits_of(bounds).confine(scalar(value)), node)

    def visit_integrality(self, node: Node) -> Steps:
        """integer(x). The constraint says it all, and a variable is also made discrete."""
        call = operands(node)[0]
        while call.data == "bracketed":
            call = operands(call)[0]
        head, *arguments = operands(call) if call.data == "call" else [call]
        name = str(head.children[0]) if head.data == "name" else ""
        is_own = isinstance(self.scope.get(name), Function)
        if name.lower() != "integer" or len(arguments) != 1 or is_own:
            yield call
            raise ShapeError("this is not a constraint: it has no =, <=, >=, <, > or in")
        for value in map(scalar, matrices.entries_of((yield arguments[0]))):
            self._add([value <= functions.floor(value)], node)
            if isinstance(value, Variable):
                value.domain, value.kind = whole_domain(value.domain), "integer"

    def visit_name(self, node: Node) -> Any:
        value = super().visit_name(node)
        self._shorthands.use(str(node.children[0]), value)
        return value

    def _add(self, constraints: list[Constraint], node: Node) -> None:
        self.spend(len(constraints))
        counters = ", ".join(f"{name}={self.scope[name]}" for name in self.counters)
        self.model.add(constraints, label=self.label(node) + (counters and f" ({counters})"))
