"""The expression graphs of an .nl file, which are written in prefix order, one node a record."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from parbp.errors import ModelError
from parbp.formats.ampl.infinity import Infinities
from parbp.formats.ampl.operators import ALL_PAIRS, LISTED, OPERATORS, PIECEWISE_LINEAR, Value
from parbp.formats.ampl.records import Records, count
from parbp.formats.reading.limits import MAX_EXPANSION, TOO_MANY_TERMS
from parbp.model import Constant, Expression
from parbp.model.constants import as_constant

_NUMERAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_UNSUPPORTED = {56: " (precision)", 61: " (numberof on strings)", 65: " (if on strings)"}
_TERMS_OF_A_PAIR = 8


class Operator(NamedTuple):
    code: int
    arity: int


Node = Operator | Constant | float | int  # a float is infinite, and an int is a variable's number


class GraphReader:
    """Reads numbers and graphs, and keeps count of the model's size before any of it is built."""

    def __init__(self, records: Records, variable: Callable[[str], int], linear_terms: int) -> None:
        self._records = records
        self._variable = variable
        self._numbers: dict[str, Constant] = {}
        self._terms = linear_terms
        check_size(linear_terms)

    def number(self, text: str) -> Constant:
        if text not in self._numbers:
            self._numbers[text] = as_constant(finite_float(text))
        return self._numbers[text]

    def number_or_infinity(self, text: str) -> Constant | float:
        if text not in self._numbers and _INFINITY.fullmatch(text):
            return -math.inf if text.startswith("-") else math.inf
        return self.number(text)

    def graph(self) -> list[Node]:
        nodes: list[Node] = []
        missing = 1
        self._grow(1)
        while missing:
            node = self._node()
            nodes.append(node)
            missing += node.arity - 1 if isinstance(node, Operator) else -1
        return nodes

    def _node(self) -> Node:
        key = self._records.key()
        if key == "o":
            return self._operator(count(self._records.fields("o")[0]))
        if key == "v":
            return self._variable(self._records.fields("i")[0])
        if key in ("n", "s", "l"):
            return self.number_or_infinity(self._records.fields(key)[0])
        if key in ("f", "h"):
            raise ModelError("imported functions and strings are not supported")
        raise ModelError("expected an operator, a number or a variable")

    def _operator(self, code: int) -> Operator:
        if code not in OPERATORS:
            raise ModelError(f"the operator o{code}{_UNSUPPORTED.get(code, '')} is not supported")
        arity, _ = OPERATORS[code]
        if arity == LISTED:
            arity = self._records.count() * (2 if code == PIECEWISE_LINEAR else 1)
            if arity == 0:
                raise ModelError("a list needs at least one operand")
        self._grow(arity + (math.comb(arity, 2) * _TERMS_OF_A_PAIR if code in ALL_PAIRS else 0))
        return Operator(code, arity)

    def _grow(self, terms: int) -> None:
        self._terms += terms
        check_size(self._terms)


def finite_float(text: str) -> float:
    """The writer printed a float, so the numeral means the float nearest to it."""
    if not _NUMERAL.fullmatch(text) or math.isinf(float(text)):
        hint = "; a decimal is written with a point, not a comma" if "," in text else ""
        raise ModelError(f"expected a finite number, and got {text[:40]!r}{hint}")
    return float(text)


def check_size(terms: int) -> None:
    if terms > MAX_EXPANSION:
        raise ModelError(TOO_MANY_TERMS)


def evaluate(nodes: list[Node], variables: dict[int, Expression], infinities: Infinities) -> Value:
    stack: list[Value] = []
    for node in reversed(nodes):
        if isinstance(node, Operator):
            operands = [stack.pop() for _ in range(node.arity)]
            stack.append(infinities.operate(node.code, operands))
        elif isinstance(node, int):
            stack.append(variables[node])
        else:
            stack.append(infinities.constant(node) if isinstance(node, float) else node)
    return stack.pop()
