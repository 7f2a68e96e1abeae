"""Binding: from a model with parameters to one that has plain constants in their place."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from parbp.errors import ModelError, OptionError, blaming, suggestion
from parbp.float_state import standard_floats
from parbp.interval.opcodes import Op
from parbp.model import Constant, Constraint, Expression, Model, Operation, Variable
from parbp.model.alternatives import is_lifted
from parbp.model.constants import as_constant, exceeds
from parbp.model.definedness import ONE, ZERO
from parbp.model.functions import is_array
from parbp.model.naming import entries_named
from parbp.model.parameters import Parameter, Parameters, Rewriting, Row, as_formula, has_parameter
from parbp.model.uncertainty import make_uncertain
from parbp.model.variable import as_domain, as_labelled_values, whole_domain

_NAMES_SHOWN = 12


class Values(dict[str, float]):
    """The parameters' values by name. The name of an array gives all of its entries."""

    def __missing__(self, name: Any) -> Any:
        import numpy as np

        if isinstance(name, Parameter):
            return self[name.name]
        entries, shape = _entries(name, self)
        if not entries:
            raise KeyError(name)
        return np.reshape([self[entry] for entry in entries], shape)


@standard_floats
def bind(model: Model, values: object = None, *, allow_empty: bool = False) -> Model:
    """The model with these values, and for the other parameters those that it had.

    It may be bound already. Bounds that come out reversed are an error, or with `allow_empty` they
    make the model infeasible.
    """
    given = named_values(model, values)
    if not given and not model.binding.is_open:
        return model
    given = model.binding.given | given
    return _bound(model, given, _numbers(model, given), allow_empty)


def unbound(model: Model) -> Model:
    """The model with its parameters standing in it again. It keeps the values that it was given."""
    if not model.parameters:
        return model
    rows, outputs = model.binding.sources_of(model.constraints, model.outputs)
    own = Rewriting(lambda x: model.variables[x.index] if isinstance(x, Variable) else x)
    kept = [own.constraint(row) for row in rows if row is not None]
    binding = replace(model.binding, is_open=True, row_sources={}, output_sources={}, images={})
    outputs = {name: own(each) for name, each in outputs.items()}
    return model.rebuilt(model.variables, kept, outputs, None, binding)


def values_of(model: Model) -> Values:
    numbers = _numbers(model, model.binding.given)
    return Values({each.name: _as_float(number) for each, number in numbers.items()})


def settable(model: Model) -> list[str]:
    """The names of the parameters that can be set, and that follow no other."""
    given = model.binding.given
    free = (p for p in model.parameters.values() if p.name in given or not p.is_derived)
    return [each.name for each in free if each.fixes is None]


def as_variables(
    model: Model, names: Iterable[str] | None = None
) -> tuple[Model, dict[str, Variable]]:
    """For derivatives: the model in which these parameters are further variables, at their values.

    By default they are all that can be set and follow no other. The bounds of the model's own
    variables stay numbers, and their `formulas` say how they move with the new variables.
    """
    model, given = bind(model), model.binding.given
    names = settable(model) if names is None else names
    numbers, new = _numbers(model, given), dict[str, Variable]()
    for place, name in enumerate(names, start=len(model.variables)):
        number = as_constant(numbers[model.parameters[name]])
        new[name] = Variable(name, place, "real", (number, number))
    variables = [copy.copy(each) if each.formulas else each for each in model.variables]
    rewrite = _binder(variables, _numbers(model, given | new))
    for variable in variables:
        variable.formulas = variable.formulas and variable.formulas.mapped(rewrite)
    rows, outputs = model.binding.sources_of(model.constraints, model.outputs)
    pairs = zip(rows, model.constraints, strict=True)
    rows_now = [rewrite.constraint(row if source is None else source) for source, row in pairs]
    outputs = {name: rewrite(each) for name, each in outputs.items()}
    return model.rebuilt([*variables, *new.values()], rows_now, outputs, None, Parameters()), new


def named_values(model: Model, values: object) -> dict[str, Expression]:
    """What a caller gave as `parameters`, checked, and by the name of each single parameter."""
    if values is None:
        return {}
    if not hasattr(values, "items"):
        example = 'values by name, as in {"span": 4}'
        raise OptionError(f"parameters takes {example}, and not {values!r:.60}")
    found: dict[str, Expression] = {}
    for key, given in values.items():
        for name, value in _spread(model, _name_of(key), given):
            if name in found:
                raise OptionError(f"the parameter {name} is given twice")
            if fixes := model.parameters[name].fixes:
                raise OptionError(f"{name} cannot be set, since it fixes {fixes} of {model.name}")
            found[name] = _checked(name, value)
    return found


def _name_of(key: Any) -> str:
    """Of a text, a parameter, or a component of Pyomo's."""
    name = getattr(key, "name", key)
    if not isinstance(name, str):
        raise OptionError(f"parameters go by name, and {key!r:.60} is none")
    return name


def _spread(model: Model, name: str, given: Any) -> Iterator[tuple[str, object]]:
    """An array takes one number for all entries, an array of them, or a dict by index."""
    if name in model.parameters:
        yield name, given
        return
    entries, shape = _entries(name, model.parameters)
    if not entries:
        raise _unknown(model, name)
    if hasattr(given, "items"):
        opening = entries[0][len(name)]
        for index, value in given.items():
            text = ",".join(map(str, index)) if isinstance(index, tuple) else str(index)
            yield from _spread(model, f"{name}{opening}{text}{entries[0][-1]}", value)
        return
    from parbp.model.arrays import for_each_entry  # loads numpy

    try:
        each = for_each_entry({"value": given}, shape)
    except ModelError as error:
        raise OptionError(f"the parameter {name}: {error}") from None
    yield from zip(entries, (own["value"] for own in each), strict=True)


def _entries(name: object, known: Iterable[str]) -> tuple[list[str], tuple[int, ...]]:
    """The entries and the shape of an array. Files and Pyomo have other indices than Python."""
    entries, shape = entries_named(name, known)
    if entries:
        return entries, shape
    entries = [each for each in known if each.startswith((f"{name}[", f"{name}("))]
    indices = [each[len(str(name)) + 1 : -1].replace(")(", ",").split(",") for each in entries]
    shape = tuple(len(set(axis)) for axis in zip(*indices, strict=False))
    return entries, shape if math.prod(shape) == len(entries) else (len(entries),)


def _unknown(model: Model, name: str) -> OptionError:
    known = list(dict.fromkeys(each.partition("[")[0] for each in model.parameters))
    listed = ", ".join(known[:_NAMES_SHOWN]) + ", ..." * (len(known) > _NAMES_SHOWN)
    if name in model:
        hint = f": that is {'an output' if name in model.outputs else 'a variable'}"
    else:
        hint = suggestion(name, [*known, *model.parameters]) or f"; it has {listed or 'none'}"
    return OptionError(f"{model.name} has no parameter named {name!r}{hint}")


def _checked(name: str, value: object) -> Expression:
    try:
        if is_array(value):
            raise ModelError(f"it takes one number, and got {value!r:.60}: for several, use sweep")
        if has_parameter(value):
            raise ModelError(f"it takes a number, and got {value!r:.60}")
        number = as_formula(value)
        as_constant(number)  # which refuses one that is undefined
    except ModelError as error:
        raise OptionError(f"the parameter {name}: {error}") from None
    return number


def _numbers(model: Model, given: Mapping[str, Expression]) -> dict[Parameter, Expression]:
    """What stands for each parameter. One that is derived follows those before it."""
    numbers: dict[Parameter, Expression] = {}
    rewrite = Rewriting(lambda leaf: numbers.get(leaf, leaf))
    for name, parameter in model.parameters.items():
        formula = given.get(name, parameter.default)
        if formula is None:
            raise OptionError(
                f"the parameter {name} has no value: give it one, as in parameters={{{name!r}: 1}}"
            )
        numbers[parameter] = formula if isinstance(formula, Constant) else rewrite(formula)
    return numbers


def _binder(variables: Any, numbers: Mapping[Parameter, Expression]) -> Rewriting:
    return Rewriting(lambda x: numbers[x] if isinstance(x, Parameter) else variables[x.index])


def _bound(
    model: Model,
    given: dict[str, Expression],
    numbers: Mapping[Parameter, Expression],
    allow_empty: bool,
) -> Model:
    variables, added = list(model.variables), list[Row]()
    rewrite = _binder(variables, numbers)
    for variable in (each for each in model.variables if each.formulas):
        variables[variable.index], rows = _redeclared(variable, rewrite, allow_empty)
        added += rows
    stated, formulas = model.binding.sources_of(model.constraints, model.outputs)
    pairs = [(_bound_row(row, rewrite), row) for row in stated if row is not None]
    outputs = {name: _bound_output(each, rewrite) for name, each in formulas.items()}
    binding = replace(
        model.binding,
        given=given,
        is_open=False,
        row_sources={new: old for new, old in pairs if new is not old} | dict.fromkeys(added),
        output_sources={x: formulas[k] for k, x in outputs.items() if x is not formulas[k]},
        images={held[k]: x for held in (formulas, model.outputs) for k, x in outputs.items()},
    )
    return model.rebuilt(variables, [*(new for new, _ in pairs), *added], outputs, None, binding)


def _bound_row(row: Row, rewrite: Rewriting) -> Row:
    new = rewrite.constraint(row)
    if new is row:
        return row
    if isinstance(new, Constraint) and is_lifted(new):
        new = Constraint(ZERO, "<=", ONE)  # what is left of it could be taken for an equation
    return new.added_as(row.given_label)


def _bound_output(formula: Expression, rewrite: Rewriting) -> Expression:
    """A node of its own, by which it is known in the constraints that are added later."""
    new = rewrite(formula)
    if new is formula or isinstance(formula, Variable):
        return new
    if isinstance(new, Operation):
        return Operation(new.op, new.operands)
    return Operation(Op.MUL, (ONE, new)) if isinstance(new, Variable) else copy.copy(new)


def _redeclared(old: Variable, rewrite: Rewriting, allow_empty: bool) -> tuple[Variable, list[Row]]:
    """The variable with its numbers worked out anew, and a row that fails if its bounds cross."""
    assert old.formulas is not None
    new, rows = copy.copy(old), list[Row]()
    new.formulas = None  # while its numbers are checked
    bounds, nominal, values, labels, may_be_empty = old.formulas.mapped(rewrite)
    with blaming(f"with these parameters, the domain of {old.name}"):
        low, high = (each if each is None else as_constant(each) for each in bounds)
        is_reversed = low is not None and high is not None and exceeds(low, high)
        needs_width = old.is_uncertain or old.periodic
        if is_reversed and (allow_empty or may_be_empty) and not needs_width:
            rows, high = [(new <= high).added_as(f"the bounds of {old.name}")], low
        new.domain = as_domain(low, high)
        if old.kind == "integer":
            new.domain = whole_domain(new.domain)
        elif old.kind == "choice":
            new.values, new.labels = as_labelled_values(
                dict(zip(labels, values, strict=False)) or values
            )
            new.domain = new.values[0], new.values[-1]
    with blaming("with these parameters"):
        new.scale = old.scale  # which checks the bounds, as the next two do
        if new.periodic:
            new.make_periodic()
        if old.is_uncertain:
            make_uncertain(new, nominal)
    new.formulas = old.formulas
    return (new, rows) if rows or _numbers_of(new) != _numbers_of(old) else (old, rows)


def _numbers_of(variable: Variable) -> list[object]:
    constants = [*variable.domain, variable.nominal, *variable.values]
    return [
        variable.labels,
        *(x if x is None else (x.exact, x.enclosure, x.span) for x in constants),
    ]


def _as_float(number: Expression) -> float:
    """NaN for a formula that is undefined at these values."""
    try:
        constant = as_constant(number)
    except ModelError:
        return math.nan
    low, high = constant.enclosure
    is_exact = constant.exact is not None and math.isfinite(high - low)
    return float(constant) if is_exact else low / 2 + high / 2
