"""The meaning of the syntax that Minibex and RealPaver share: arithmetic, names and calls."""

import math
import re
from collections.abc import Generator, Iterable
from itertools import pairwise
from types import GeneratorType
from typing import Any, ClassVar

from lark import Token

from parbp.errors import ModelError, suggestion
from parbp.formats.reading import limits
from parbp.formats.reading.callables import Builtin, Function
from parbp.formats.reading.draft import Draft
from parbp.formats.reading.forecast import Forecast
from parbp.formats.reading.ranges import arithmetic, interval, is_number, negate, scalar
from parbp.formats.reading.source import ReadError
from parbp.formats.reading.syntax import Node, end, name_of, names_in, operands, start
from parbp.interval.opcodes import Op
from parbp.model import Constant, apply, functions
from parbp.model.constraint import Relation
from parbp.model.parameters import Parameter

# A `visit_` method yields each node whose value it needs, and is sent that value. `evaluate` keeps
# the waiting methods on a list, so the depth of a formula is not limited by Python's stack.
Steps = Generator[Node, Any, Any]

_ARITHMETIC = {"+": Op.ADD, "-": Op.SUB, "*": Op.MUL, "/": Op.DIV}
RELATIONS: dict[str, Relation] = {
    "=": "==", "==": "==", "<=": "<=", "≤": "<=", "<": "<", ">=": ">=", "≥": ">=", ">": ">",
}  # fmt: skip
_PREDEFINED = {
    "pi": functions.pi,
    "π": functions.pi,
    "oo": math.inf,
    "inf": math.inf,
    "∞": math.inf,
}


def is_predefined(name: str) -> bool:
    return name.lower() in _PREDEFINED


class ShapeError(ModelError):
    """Too many or too few of something, of which a decimal comma is a common cause."""


class Evaluator:
    """Walks a syntax tree and fills a draft. A language adds a `visit_` method for each rule."""

    builtins: ClassVar[dict[str, Builtin]]

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.model = draft.model
        self.source = draft.source
        self.scope: dict[str, Any] = {}
        self.forecast = Forecast()
        self.defined: set[str] = set()  # every name so far, even if it is out of scope again
        self._predefined_uses: dict[str, Node] = {}
        self._numbers: dict[str, Constant] = {}
        self._warned: set[int] = set()
        self._terms = 0

    def read(self, tree: Node) -> None:
        self.evaluate(tree)
        for name, use in self._predefined_uses.items():
            if name in self.scope or name in self.defined:
                cause = f"the file's own {name} is not in scope here"
                self.warn(use, f"{name} is read as the built-in {name.lower()}: {cause}")

    def evaluate(self, node: Node) -> Any:
        waiting: list[tuple[Node, Steps]] = []
        try:
            while True:
                self.spend(1)
                value = getattr(self, f"visit_{node.data}")(node)
                if isinstance(value, GeneratorType):
                    waiting.append((node, value))
                    value = None
                while waiting:
                    node, steps = waiting[-1]
                    try:
                        node = steps.send(value)
                        break
                    except StopIteration as finished:
                        waiting.pop()
                        value = finished.value
                else:
                    return value
        except ReadError:
            raise
        except ShapeError as error:
            raise self.error(
                node, f"{error}{self.source.decimal_comma_hint(start(node))}"
            ) from None
        except ModelError as error:
            raise self.error(node, str(error)) from None

    def each(self, nodes: Iterable[Node]) -> Steps:
        values = []
        for node in nodes:
            values.append((yield node))
        return values

    def visit_start(self, node: Node) -> Steps:
        return self.each(operands(node))

    def visit_number(self, node: Node) -> Constant:
        text = str(node.children[0])
        if text not in self._numbers:
            self._numbers[text] = Constant.from_decimal(text)
        return self._numbers[text]

    def visit_name(self, node: Node) -> Any:
        name = name_of(node.children[0])
        value = self.scope.get(name)
        if value is None and is_predefined(name):
            self._predefined_uses.setdefault(name, node)
            return _PREDEFINED[name.lower()]
        if isinstance(value, Function) or (value is None and name.lower() in self.builtins):
            raise ModelError(f"{name} is a function: write {name}(...)")
        if value is None:
            raise ModelError(f"unknown name {name}{suggestion(name, [*self.scope, 'pi'])}")
        return value.value if isinstance(value, Parameter) and value.fixes else value

    def visit_bracketed(self, node: Node) -> Steps:
        return (yield operands(node)[0])

    def visit_interval(self, node: Node) -> Steps:
        return interval(*(yield from self.each(operands(node))))

    def visit_signed(self, node: Node) -> Steps:
        value = yield operands(node)[0]
        return self.negate(value) if node.children[0] == "-" else value

    def visit_chain(self, node: Node) -> Steps:
        """A sum or a product of any length."""
        children: list[Any] = node.children
        value = yield children[0]
        for symbol, operand in zip(children[1::2], children[2::2], strict=True):
            value = self.arithmetic(_ARITHMETIC[symbol], value, (yield operand))
        return value

    visit_sum = visit_product = visit_chain

    def visit_power(self, node: Node) -> Steps:
        base, exponent = yield from self.each(operands(node))
        return apply(Op.POW, scalar(base), scalar(exponent))

    def negate(self, value: Any) -> Any:
        return negate(value)

    def arithmetic(self, op: Op, left: Any, right: Any) -> Any:
        return arithmetic(op, left, right)

    def call(self, name: str, arguments: list[Node]) -> Steps:
        defined = self.scope.get(name)
        function = defined if isinstance(defined, Function) else self.builtins.get(name.lower())
        if function is None:
            raise self.unknown_function(name)
        if defined is not None and function is not defined and name != name.lower():
            reading = f"{name}(...) is read as the built-in {name.lower()}"
            self.warn(arguments[0], f"{reading}; for a product, write {name}*(...)")
        arity = function.arity if isinstance(function, Builtin) else len(function.parameters)
        if len(arguments) != (max(2, len(arguments)) if arity is None else arity):
            wanted = "1 argument" if arity == 1 else f"{arity or '2 or more'} arguments"
            raise ShapeError(f"{name} takes {wanted}, and not {len(arguments)}")
        if arity is None:
            self.warn_of_decimal_commas(arguments)
        values = yield from self.each(arguments)
        if isinstance(function, Builtin):
            return function.call(*values)
        self.reserve(function.weight)
        return (yield from self.expand(function, values))

    def unknown_function(self, name: str) -> ModelError:
        if name in self.scope:
            return ModelError(f"{name} is not a function; for a product, write {name}*(...)")
        return ModelError(
            f"unknown function {name}{suggestion(name, [*self.builtins, *self.scope])}"
        )

    def expand(self, function: Function, arguments: list[Any]) -> Steps:
        outer = self.scope
        self.scope = function.closure | dict(zip(function.parameters, arguments, strict=True))
        values = yield from self.each(function.body)
        self.scope = outer
        return values[-1]

    def define(self, token: Any, value: Any) -> None:
        self.check_new(token)
        self.scope[name_of(token)] = value

    def check_new(self, token: Any) -> None:
        if name_of(token) in self.scope:
            raise self.error(token, f"{name_of(token)} is already defined")

    def named_constant(self, name: str, value: Any) -> Any:
        """A number becomes a parameter. An interval or an infinity stays as it is."""
        return self.model.parameter(name, value) if is_number(value) else value

    def define_function(
        self, token: Any, parameters: list[tuple[str, Any]], body: list[Node]
    ) -> None:
        if len(dict(parameters)) < len(parameters):
            raise self.error(token, f"two parameters of {token} have the same name")
        used = names_in(body) - dict(parameters).keys()
        closure = {name: self.scope[name] for name in used if name in self.scope}
        unbound = {name.lower() for name in used - closure.keys()}
        weight = self.forecast.terms(body, closure)
        self.define(token, Function(dict(parameters), body, closure, unbound, weight))

    def reserve_for(self, nodes: list[Node]) -> None:
        """Refuse, before any work is done, at the node that would pass the limit on terms."""
        terms = self._terms
        for node in nodes:
            terms += self.forecast.terms([node], self.scope)
            if terms > limits.MAX_EXPANSION:
                raise self.error(node, limits.TOO_MANY_TERMS)

    def reserve(self, terms: int) -> None:
        if self._terms + terms > limits.MAX_EXPANSION:
            raise ModelError(limits.TOO_MANY_TERMS)

    def spend(self, terms: int) -> None:
        self.reserve(terms)
        self._terms += terms

    def label(self, node: Node) -> str:
        return self.source.label(start(node), end(node))

    def error(self, place: Node | Token, message: str) -> ReadError:
        return self.source.error(start(place), message)

    def warn(self, place: Node | Token, message: str) -> None:
        """Warn once of each place, even in a loop."""
        if start(place) not in self._warned:
            self._warned.add(start(place))
            self.source.warn(start(place), message)

    def warn_of_decimal_commas(self, items: list[Node]) -> None:
        """A list such as {0,5, 1,5} is valid, but it is spaced as two decimals would be."""
        text = self.source.text
        tight = [(a, b) for a, b in pairwise(items) if text[end(a) : start(b)] == ","]
        for a, b in tight if len(tight) < len(items) - 1 else []:
            if re.fullmatch(r"-?\d+,\d+", pair := text[start(a) : end(b)]):
                self.warn(a, f"{pair} is read as two numbers; a decimal is written with a point")
                return

    def warn_of_lone_domain(self, bare: list[Any], last: Any) -> None:
        """In `p, q, r in [0, 1]`, the domain looks as if it were for all three."""
        names = ", ".join(map(name_of, bare[:3])) + (", ..." if len(bare) > 3 else "")
        verb = "is" if len(bare) == 1 else "are"
        self.warn(bare[0], f"{names} {verb} unbounded: the domain is for {name_of(last)} alone")
