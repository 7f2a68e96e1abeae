"""Parameters: named numbers, to which a question may give other values.

A model is *open* while parameters stand in its expressions. Binding makes a copy that has plain
constants in their place, and remembers enough to be bound again: see reductions/parameters.py.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, cast

from parbp.errors import ModelError
from parbp.model.constants import as_constant
from parbp.model.constraint import Constraint, TableConstraint
from parbp.model.expression import Constant, Expression, Operation, apply, as_expression, walk
from parbp.model.substitution import Substitution
from parbp.model.variable import Domain, Variable, as_domain, bounds_given

Row = Constraint | TableConstraint

# A variable has these bounds for as long as a parameter in its own has no value. No search sees
# them, and they pass the checks on a log scale, a period and an uncertain range.
_PROVISIONAL = (1, 2)


class Parameter(Expression):
    """A named number of one model, made by `Model.parameter`.

    `default` is a number or a formula of earlier parameters, and `value` is what that comes to.
    Both may be None. If `fixes` says what the model's form took from it, it cannot be set.
    """

    __slots__ = ("default", "fixes", "name", "value")

    def __init__(self, name: str, default: Expression | None) -> None:
        self.name = name
        self.fixes: str | None = None
        self.define(default)

    def define(self, default: Expression | None) -> None:
        self.default = default
        self.value: Expression | None = None if default is None else at_defaults(default)

    @property
    def is_derived(self) -> bool:
        """Whether it follows other parameters, unless it is set itself."""
        return self.default is not None and has_parameter(self.default)


class Formulas(NamedTuple):
    """What a variable's numbers come from, if a parameter is among them."""

    bounds: tuple[Expression | None, Expression | None]
    nominal: Expression | None = None  # of an uncertain quantity. None is the middle.
    values: tuple[Expression, ...] = ()  # of a choice
    labels: tuple[str, ...] = ()  # of those values
    may_be_empty: bool = False  # whether reversed bounds mean that there is no solution

    @property
    def expressions(self) -> list[Expression]:
        return [each for each in (*self.bounds, self.nominal, *self.values) if each is not None]

    def labelled(self, label: object) -> Expression | None:
        return self.values[self.labels.index(label)] if label in self.labels else None

    def mapped(self, change: Callable[[Expression], Expression]) -> "Formulas":
        low, high, nominal = (x if x is None else change(x) for x in (*self.bounds, self.nominal))
        return self._replace(
            bounds=(low, high), nominal=nominal, values=tuple(map(change, self.values))
        )


@dataclass
class Parameters:
    """A model's parameters, and what binding has done with them."""

    declared: dict[str, Parameter] = field(default_factory=dict)
    given: dict[str, Expression] = field(default_factory=dict)  # in place of the defaults
    is_open: bool = False
    are_read: bool = False  # whether a reader made them, of the constants that it met
    # What each constraint and output that binding made was made from. A constraint that binding
    # added has None.
    row_sources: Mapping[Row, Row | None] = field(default_factory=dict)
    output_sources: Mapping[Expression, Expression] = field(default_factory=dict)
    images: Mapping[Expression, Expression] = field(default_factory=dict)  # of outputs users hold

    def copy(self) -> "Parameters":
        return replace(self, declared=dict(self.declared))

    def settled(self, rows: Sequence[Row], outputs: Mapping[str, Expression]) -> "Parameters":
        """With the sources of all of these: a pickle forgets which inner nodes are outputs."""
        if not self.output_sources:
            return self
        stated, formulas = self.sources_of(rows, outputs)
        return replace(
            self,
            row_sources=dict(zip(rows, stated, strict=True)),
            output_sources={x: formulas[k] for k, x in outputs.items() if x is not formulas[k]},
        )

    def carried_over(self, rows: Mapping[Row, Row], outputs: Mapping[Any, Any]) -> "Parameters":
        """For a copy of the model in which each of these is replaced, and keeps its source."""
        return replace(
            self,
            row_sources={rows[k]: x for k, x in self.row_sources.items() if k in rows},
            output_sources={outputs.get(k, k): x for k, x in self.output_sources.items()},
        )

    def image_of(self, output: Any) -> Any:
        """What binding has made of an output. Anything else stays as it is."""
        return self.images.get(output, output) if isinstance(output, Expression) else output

    def sources_of(
        self, rows: Iterable[Row], outputs: Mapping[str, Expression]
    ) -> tuple[list[Row | None], dict[str, Expression]]:
        """As they were stated. Those added since binding may hold outputs that it made."""
        known, formulas = self.row_sources, self.output_sources
        if not formulas:
            return [known.get(row, row) for row in rows], dict(outputs)
        restore = Substitution(formulas)
        stated = [known[row] if row in known else restore.constraint(row) for row in rows]
        return stated, {name: restore(each) for name, each in outputs.items()}


class Rewriting(Substitution):
    """Replaces leaves, and then simplifies as if the new ones had been typed."""

    def __init__(self, leaf: Callable[[Any], Expression]) -> None:
        """`leaf` gives what stands for a variable or a parameter."""
        super().__init__({})
        self._leaf = leaf

    def __call__(self, root: Expression) -> Expression:
        new = self._new
        for node in () if root in self._seen else walk([root], self._seen):
            if isinstance(node, Operation):
                if not new.keys().isdisjoint(node.operands):
                    new[node] = apply(node.op, *(new.get(each, each) for each in node.operands))
            elif not isinstance(node, Constant) and (image := self._leaf(node)) is not node:
                new[node] = image
        return new.get(root, root)


def parameters_in(roots: Iterable[Expression]) -> Iterator[Parameter]:
    return (node for node in walk(roots) if isinstance(node, Parameter))


def has_parameter(value: object) -> bool:
    if not isinstance(value, Operation):
        return isinstance(value, Parameter)
    return next(parameters_in([value]), None) is not None


def at_defaults(formula: Expression) -> Expression | None:
    """With each parameter at its default. None if one has no value."""
    if not isinstance(formula, Operation):
        return formula.value if isinstance(formula, Parameter) else formula
    if any(each.value is None for each in parameters_in([formula])):
        return None
    return Rewriting(lambda leaf: cast(Expression, at_defaults(leaf)))(formula)


def as_formula(value: object) -> Expression:
    """A number, or an expression of numbers and parameters."""
    formula = as_expression(value)
    for node in walk([formula]):
        if isinstance(node, Variable):
            raise ModelError(f"expected a constant, and got one that depends on {node}")
    return formula


def fix(formula: Expression, what: str) -> Expression:
    """`formula` at the defaults. Its parameters can no longer be set, since they fix `what`."""
    waiting = list(parameters_in([formula]))
    if not waiting:
        return formula
    while waiting:
        parameter = waiting.pop()
        if parameter.fixes is None:
            parameter.fixes = what
            waiting += parameters_in([] if parameter.default is None else [parameter.default])
    value = at_defaults(formula)
    assert value is not None  # every constant of a file has one
    return value


def declared_domain(lo: object, hi: object) -> tuple[Domain, Formulas | None]:
    """As `as_domain` at the parameters' defaults, and the bounds as given if they have any."""
    bounds = bounds_given(lo, hi)
    if not any(map(has_parameter, bounds)):
        return as_domain(*bounds), None
    fixed = as_domain(*(None if has_parameter(each) else each for each in bounds))
    pairs = zip(bounds, fixed, strict=True)
    low, high = (as_formula(each) if has_parameter(each) else end for each, end in pairs)
    if any(each is not None and at_defaults(each) is None for each in (low, high)):
        return as_domain(*_PROVISIONAL), Formulas((low, high))
    ends = (each if each is None else at_defaults(each) for each in (low, high))
    return as_domain(*ends), Formulas((low, high))


def declared_values(given: Any) -> tuple[Any, Formulas | None]:
    """The like, for the values of a choice, which may be by label."""
    labels = tuple(map(str, given)) if isinstance(given, Mapping) else ()
    values = list(given.values()) if labels else given
    is_list = isinstance(values, list | tuple) or getattr(values, "dtype", None) == "O"
    if not (is_list and any(map(has_parameter, values))):
        return given, None
    formulas = tuple(map(as_formula, values))
    known = [each for each in map(at_defaults, formulas) if each is not None]
    numbers = list(map(as_constant, known)) if len(known) == len(values) else range(len(values))
    by_label = dict(zip(labels, numbers, strict=False))
    return by_label or numbers, Formulas((None, None), values=formulas, labels=labels)


def declared_nominal(variable: Variable, nominal: object) -> object:
    """The nominal value at the defaults. It is noted in the variable, if it may have to move."""
    if nominal is None or not (variable.formulas or has_parameter(nominal)):
        return nominal
    own = variable.formulas or Formulas(variable.domain, None, variable.values, variable.labels)
    if isinstance(nominal, str) and own.labels:
        variable.value_labelled(nominal)  # which checks it
        nominal = own.labelled(nominal)
    variable.formulas = own._replace(nominal=as_formula(nominal))
    if any(at_defaults(each) is None for each in variable.formulas.expressions):
        return None
    return at_defaults(as_formula(nominal))
