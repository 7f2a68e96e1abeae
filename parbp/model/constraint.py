"""Constraints: a relation between two expressions, or a table of allowed rows."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Literal, NoReturn, Self

from parbp.errors import ModelError
from parbp.model.identity import IdentityTuple

if TYPE_CHECKING:
    from parbp.model.expression import Constant, Expression
    from parbp.model.variable import Variable

Relation = Literal["==", "<=", "<", ">=", ">"]
Cell = tuple["Constant", "Constant"]

MIRRORED: dict[Relation, Relation] = {"==": "==", "<=": ">=", "<": ">", ">=": "<=", ">": "<"}

_FOR_EQUATIONS = (
    "  For x == y == z or `a and b`, write model.add(x == y, y == z).\n"
    "  For `a if x == y else b`, write parbp.chi(abs(x - y), a, b).\n"
    "  For `x in [1, 2, 5]`, declare x with model.choice.\n"
    "  To look for a variable in a list, write `x in set(variables)`, or compare with `is`.\n"
    "  For quantities with units, compare their magnitudes in one unit.\n"
)
_FOR_INEQUALITIES = (
    "  For 0 <= x <= 1 or `a and b`, write model.add(0 <= x, x <= 1).\n"
    "  For `a if x <= 0 else b`, write parbp.chi(x, a, b).\n"
    "  For min() and max(), write parbp.minimum and parbp.maximum.\n"
    "  To sort variables, give a key, as in sorted(variables, key=str).\n"
)


class _Labelled:
    """What all kinds of constraint share. `_is_added` is unset until a model holds this one."""

    __slots__ = ("_is_added", "given_label")
    given_label: str | None
    _is_added: bool

    @property
    def label(self) -> str:
        """What a message calls this constraint: the label it was given, else its text."""
        return self.given_label or repr(self)

    def added_as(self, label: str | None) -> Self:
        """This constraint with `label`. It is a copy if a model holds it under another label."""
        label = label or self.given_label
        is_shared = label != self.given_label and hasattr(self, "_is_added")
        constraint = copy.copy(self) if is_shared else self
        constraint.given_label, constraint._is_added = label, True
        return constraint


class Constraint(_Labelled):
    """`left relation right`. It holds at a point only where both sides are defined."""

    __slots__ = ("left", "relation", "right")

    def __init__(
        self, left: Expression, relation: Relation, right: Expression, label: str | None = None
    ) -> None:
        self.left = left
        self.relation = relation
        self.right = right
        self.given_label = label

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return self.left, self.right

    def mirrored(self) -> Constraint:
        """The same constraint with its sides swapped."""
        return Constraint(self.right, MIRRORED[self.relation], self.left, self.given_label)

    def __bool__(self) -> NoReturn:
        # Python asks this alike for `x in [y, z]` and for `x == y == z`, so no answer is safe.
        raise ModelError(
            f"the constraint {self!r} is neither true nor false until the model is solved.\n"
            + (_FOR_EQUATIONS if self.relation == "==" else _FOR_INEQUALITIES)
            + "  For `f <= 0 or g <= 0`, write parbp.any_of(f <= 0, g <= 0).\n"
            "  For a numpy array or a pandas series of expressions, write "
            f"model.add(e {self.relation} 1 for e in array), or declare its variables with shape=."
        )

    def _refuse_as_number(self, *_: object) -> NoReturn:
        raise ModelError(
            f"the constraint {self!r} is no number: for 1 where f <= 0 and 0 elsewhere, "
            "write parbp.chi(f, 1, 0)"
        )

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _refuse_as_number
    __le__ = __lt__ = __ge__ = __gt__ = _refuse_as_number

    def __invert__(self) -> NoReturn:
        raise ModelError("for ~(f <= 0), write f > 0")

    def __and__(self, other: object) -> NoReturn:
        raise ModelError("for a & b, write model.add(a, b)")

    def __or__(self, other: object) -> NoReturn:
        raise ModelError("for (f <= 0) | (g <= 0), write parbp.minimum(f, g) <= 0")

    def __repr__(self) -> str:
        from parbp.model.text import describe_constraint

        return describe_constraint(self)


class TableConstraint(_Labelled):
    """The variables lie in the cells of one row. A cell is (low, high), or one value twice.

    `texts` holds, by heading, a text for each row, such as a part's name.
    """

    __slots__ = ("rows", "texts", "variables")

    def __init__(
        self,
        variables: tuple[Variable, ...],
        rows: tuple[tuple[Cell, ...], ...],
        label: str | None = None,
    ) -> None:
        self.variables: tuple[Variable, ...] = IdentityTuple(variables)
        self.rows = rows
        self.texts: dict[str, tuple[str, ...]] = {}
        self.given_label = label

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return self.variables

    def __repr__(self) -> str:
        names = ", ".join(variable.name for variable in self.variables)
        return f"({names}) in a table of {len(self.rows)} rows"
