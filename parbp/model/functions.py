"""The functions that expressions may use. Each takes numbers, expressions or arrays of them."""

from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import Any

from parbp.errors import ModelError
from parbp.interval.opcodes import DEFINITIONS, Op, functions_of
from parbp.model.constraint import Constraint, TableConstraint
from parbp.model.expression import PI, Expression, apply, as_expression, pyinterval_bounds
from parbp.model.inputs import entries_of

pi = PI


def elementwise(build: Callable[..., Any], *arguments: Any) -> Any:
    """`build` on the arguments as expressions, broadcast where some are arrays or lists."""
    if not any(map(is_array, arguments)):
        return on_expressions(build, *arguments)
    from parbp.model.arrays import broadcast  # loads numpy

    return broadcast(partial(on_expressions, build), arguments)


def on_expressions(build: Callable[..., Any], *scalars: object) -> Any:
    return build(*map(as_expression, scalars))


def is_array(value: object) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str) and not pyinterval_bounds(value)
    )


def function_for(op: Op) -> Callable[..., Any]:
    def unary(x: Any) -> Any:
        return elementwise(partial(apply, op), x)

    def binary(x: Any, y: Any) -> Any:
        return elementwise(partial(apply, op), x, y)

    function = unary if op.arity == 1 else binary
    function.__name__ = function.__qualname__ = op.name.lower()
    function.__doc__ = DEFINITIONS[op].meaning
    return function


_BY_OP = {op: function_for(op) for op in functions_of("python").values()}
_DECLARED = {name: _BY_OP[op] for name, op in functions_of("python").items()}


def __getattr__(name: str) -> Any:
    """sqrt, exp, sin and the others that the operations' definitions give to Python."""
    if name not in _DECLARED:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _DECLARED[name]


def log10(x: Any) -> Any:
    """The logarithm to base 10, defined for x > 0."""
    return _BY_OP[Op.LN](x) / _BY_OP[Op.LN](10)


def atan2(y: Any, x: Any) -> Any:
    """The angle of the point (x, y), in (-pi, pi]. Undefined at the origin."""
    return elementwise(partial(apply, Op.ATAN2), y, x)


def chi(condition: Any, if_not_positive: Any, if_positive: Any) -> Any:
    """One of two expressions, by the sign of `condition`. Only that one need be defined."""
    if _has_comparison(condition):  # which would count as 1 where it holds, and so swap the two
        raise ModelError(
            "chi takes a number, and not a comparison: write parbp.where(x <= 0, a, b)"
        )
    return elementwise(partial(apply, Op.CHI), condition, if_not_positive, if_positive)


def _has_comparison(value: Any) -> bool:
    if hasattr(type(value), "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return any(map(_has_comparison, value))
    return isinstance(value, Constraint | TableConstraint)


def minimum(*terms: Any) -> Any:
    """The least of several expressions, or of one iterable of them."""
    return _extremum(Op.MIN, terms)


def maximum(*terms: Any) -> Any:
    """The greatest of several expressions, or of one iterable of them."""
    return _extremum(Op.MAX, terms)


def combine(op: Op, terms: Iterable[Expression]) -> Expression:
    """A binary operation over one or more terms, grouped to the left."""
    return reduce(partial(apply, op), terms)


def _extremum(op: Op, terms: tuple[Any, ...]) -> Any:
    if len(terms) == 1 and is_array(terms[0]):
        terms = tuple(entries_of(terms[0]))
    if not terms:
        raise ModelError(f"the {op.name.lower()}imum of no terms is undefined")
    return reduce(partial(elementwise, partial(apply, op)), terms)
