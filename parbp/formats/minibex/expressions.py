"""The meaning of Minibex's expressions."""

import math
import struct
from collections.abc import Callable
from fractions import Fraction
from typing import Any, ClassVar

from parbp.errors import ModelError
from parbp.formats.minibex import matrices
from parbp.formats.minibex.derivatives import derivative, substitute
from parbp.formats.minibex.forecast import LoopForecast
from parbp.formats.minibex.matrices import Matrix, entries_of
from parbp.formats.reading import ranges
from parbp.formats.reading.callables import Builtin, Function, scalar_functions
from parbp.formats.reading.draft import Draft
from parbp.formats.reading.evaluator import Evaluator, Steps
from parbp.formats.reading.forecast import Scope
from parbp.formats.reading.limits import MAX_LOOP_NESTING, TOO_MANY_LOOPS
from parbp.formats.reading.ranges import Range, scalar
from parbp.formats.reading.syntax import Node, names_in, operands, subtrees
from parbp.interval.opcodes import Op
from parbp.model import Expression, Variable, as_expression, functions
from parbp.model.constants import as_constant
from parbp.model.parameters import at_defaults, fix


def _of_bounds(pick: Callable[[Any, Any], Any]) -> Builtin:
    def call(value: Any) -> Any:
        bounds = ranges.limits_of(value)
        return pick(bounds.infimum, bounds.supremum)

    return Builtin(1, lambda value: matrices.mapped(call, value))


def _with_limit_at_zero(limit: Fraction | int, elsewhere: Callable[[Any], Any]) -> Builtin:
    return Builtin.on_scalars(1, lambda x: functions.chi(abs(x), limit, elsewhere(x)))


class ExpressionEvaluator(Evaluator):
    builtins: ClassVar = {
        **scalar_functions("minibex"),
        "inf": _of_bounds(lambda low, high: low),
        "sup": _of_bounds(lambda low, high: high),
        "mid": _of_bounds(lambda low, high: (scalar(low) + scalar(high)) / 2),
        "sinc": _with_limit_at_zero(1, lambda x: functions.sin(x) / x),
        "atanhc": _with_limit_at_zero(1, lambda x: functions.atanh(x) / x),
        "atanhccc": _with_limit_at_zero(Fraction(1, 3), lambda x: (functions.atanh(x) - x) / x**3),
        "trace": Builtin(1, matrices.trace),
        "cross_product": Builtin(2, matrices.cross_product),
    }

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft)
        self.counters: list[str] = []  # of the loops that are running
        self.hidden: list[dict[str, Any]] = []  # what the names of each one's pass stood for before
        self.forecast: LoopForecast = LoopForecast(self.source, self._foreseen_bound)

    def visit_hexadecimal(self, node: Node) -> Expression | float:
        """The 64 bits of a float."""
        (value,) = struct.unpack(">d", int(str(node.children[0])[1:], 16).to_bytes(8))
        return value if math.isinf(value) else as_expression(value)

    def visit_ball(self, node: Node) -> Steps:
        if node.children[-1] != ">":
            raise ModelError("a ball is written <centre, radius>")
        centre, radius = yield from self.each(operands(node))
        spread = Range.between(ranges.negate(radius), radius)
        return matrices.mapped(lambda each: ranges.arithmetic(Op.ADD, each, spread), centre)

    def visit_row(self, node: Node) -> Steps:
        parts = yield from self.each(operands(node))
        return self._counted(
            matrices.transpose(matrices.stack(list(map(matrices.transpose, parts))))
        )

    def visit_column(self, node: Node) -> Steps:
        return self._counted(matrices.stack((yield from self.each(operands(node)))))

    def visit_transposed(self, node: Node) -> Steps:
        return self._counted(matrices.transpose((yield operands(node)[0])))

    def visit_product(self, node: Node) -> Steps:
        children: list[Any] = node.children
        for symbol, factor in zip(["*", *children[1::2]], children[:-1:2], strict=False):
            if symbol == "/" and factor.data == "signed":
                self.warn(factor, "a/-b*c is read as (a/-b)*c, but IBEX reads a/-(b*c)")
            while factor.data == "signed":
                factor = factor.children[1]
            if factor.data == "power" and factor.children[2].data == "signed":
                self.warn(factor, "a^-b*c is read as (a^-b)*c, but IBEX reads a^-(b*c)")
        return self.visit_chain(node)

    def negate(self, value: Any) -> Any:
        return self._counted(matrices.mapped(ranges.negate, value))

    def arithmetic(self, op: Op, left: Any, right: Any) -> Any:
        if isinstance(left, Matrix) or isinstance(right, Matrix):
            return matrices.arithmetic(op, left, right, self.spend)
        return ranges.arithmetic(op, left, right)

    def visit_call(self, node: Node) -> Steps:
        """f(x) and x(1) are written alike."""
        head, *arguments = operands(node)
        name = str(head.children[0]) if head.data == "name" else None
        if name and name.lower() == "sum" and arguments[0].data == "iteration":
            return self._sum(arguments)
        if name is None or (name in self.scope and not isinstance(self.scope[name], Function)):
            return self._index(head, arguments, first=1)
        if name not in self.scope and name.lower() == "sum":
            return self._sum(arguments)
        if name not in self.scope and name.lower() == "diff":
            return self._diff(arguments)
        return self.call(name, arguments)

    def visit_subscript(self, node: Node) -> Steps:
        head, *arguments = operands(node)
        return self._index(head, arguments, first=0)

    def visit_span(self, node: Node) -> None:
        raise ModelError("a range with ':' can only be an index")

    def visit_iteration(self, node: Node) -> None:
        raise ModelError("i=a:b can only start a sum, as in sum(i=1:n, x(i))")

    def unknown_function(self, name: str) -> ModelError:
        if name.lower() == "log":
            return ModelError("unknown function log; did you mean ln, or log10?")
        return super().unknown_function(name)

    def expand(self, function: Function, arguments: list[Any]) -> Steps:
        shapes = list(function.parameters.values())
        entries = [
            matrices.fit(value, shape) for value, shape in zip(arguments, shapes, strict=True)
        ]
        self.spend(sum(map(len, entries)))
        values: dict[Expression, Expression] = {}
        if "diff" in function.unbound:  # it must see the parameters, and not what they are given
            given = entries
            entries = [[Variable("", 0, "real", (None, None)) for _ in each] for each in given]
            for stand_ins, actual in zip(entries, given, strict=True):
                values.update(zip(stand_ins, map(scalar, actual), strict=True))
        result = yield from super().expand(function, list(map(matrices.arrange, entries, shapes)))
        return (
            matrices.mapped(lambda each: substitute(scalar(each), values), result)
            if values
            else result
        )

    def whole(self, node: Node, what: str = "an index") -> Steps:
        value = fix(scalar((yield node)), what)
        exact = as_constant(value).exact
        if exact is None or exact.denominator != 1:
            raise self.error(node, f"expected a whole constant, and got {value}")
        return int(exact)

    def repeat(self, header: Node, counter: str, body: list[Node]) -> Steps:
        """The last value of `body` at each count. The names that it defines are local."""
        if len(self.counters) == MAX_LOOP_NESTING:
            raise ModelError(TOO_MANY_LOOPS)
        low, high = operands(header)[:2]
        first = yield from self.whole(low, "a loop")
        last = yield from self.whole(high, "a loop")
        self.reserve(self.forecast.loop(header, counter, body, self.scope))
        self.counters.append(counter)
        values = []
        for index in range(first, last + 1):
            self.spend(1)
            self.hidden.append({})
            self.bind(counter, as_expression(index))
            values += (yield from self.each(body))[-1:]
            for name, value in self.hidden.pop().items():
                if value is None:
                    del self.scope[name]
                else:
                    self.scope[name] = value
        self.counters.pop()
        return values

    def bind(self, name: str, value: Any) -> None:
        """Inside a loop, it lasts until the end of the pass."""
        if self.hidden:
            self.hidden[-1].setdefault(name, self.scope.get(name))
        self.scope[name] = value

    def _foreseen_bound(self, node: Node, scope: Scope) -> int | None:
        """A loop's bound before its turn comes, if it is quick to find from what is in `scope`."""
        names = names_in([node])
        known = {name: scope[name] for name in names if scope.get(name) is not None}
        if (
            not names - known.keys() <= self.builtins.keys()
            or any(isinstance(value, Function) for value in known.values())
            or any(each.data == "iteration" for each in subtrees([node]))
        ):
            return None
        outer, terms, self.scope = self.scope, self._terms, known
        try:
            exact = as_constant(at_defaults(scalar(self.evaluate(node)))).exact
        except ModelError:  # it is reported when the loop runs
            exact = None
        self.scope, self._terms = outer, terms
        return None if exact is None else int(exact)

    def _sum(self, arguments: list[Node]) -> Steps:
        if len(arguments) != 2 or arguments[0].data != "iteration":
            raise ModelError("a sum is written sum(i=1:n, x(i))")
        header, term = arguments
        total, *others = (yield from self.repeat(header, str(header.children[0]), [term])) or [
            as_expression(0)
        ]
        for other in others:
            total = self.arithmetic(Op.ADD, total, other)
        return total

    def _diff(self, arguments: list[Node]) -> Steps:
        """The Jacobian: a row for each entry of the function, a column for each variable."""
        function, *variables = yield from self.each(arguments)
        rows = [scalar(each) for each in entries_of(function)]
        columns = [each for variable in variables for each in entries_of(variable)]
        if not columns or not all(isinstance(column, Variable) for column in columns):
            raise ModelError("diff takes an expression and then variables, as in diff(x*y, x)")
        matrices.check_size(len(rows) * len(columns))
        slopes = [derivative(row, column, self.spend) for row in rows for column in columns]
        return matrices.assemble((len(rows), len(columns)), slopes)

    def _index(self, head: Node, arguments: list[Node], first: int) -> Steps:
        value = yield head
        if not isinstance(value, Matrix) and head.data not in ("name", "call", "subscript"):
            raise ModelError("a scalar has no index; for a product, write a*(...)")
        selections: list[matrices.Selection] = []
        for argument in arguments:
            if argument.data != "span":
                selections.append((yield from self.whole(argument)))
            elif ends := operands(argument):
                low, high = (yield from self.whole(ends[0])), (yield from self.whole(ends[1]))
                selections.append(range(low, high + 1))
            else:
                selections.append(None)
        return self._counted(matrices.select(value, selections, first))

    def _counted(self, value: Any) -> Any:
        self.spend(len(entries_of(value)) - 1)
        return value
