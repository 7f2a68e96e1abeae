"""Several values of the parameters as the kinds of one model, which one set-up then serves."""

from collections.abc import Mapping, Sequence

from parbp.kernel.catalogues import are_told_apart, is_plain
from parbp.model import Expression, Model, TableConstraint, Variable
from parbp.model.constants import as_constant
from parbp.model.expression import Rounded, walk
from parbp.model.variable import as_values
from parbp.reductions.epigraph import in_exponents
from parbp.reductions.for_all.row import free_name
from parbp.reductions.parameters import as_variables


def can_share(model: Model, names: Sequence[str]) -> bool:
    """Whether the model means the same with these parameters as variables.

    A domain cannot depend on a variable, and whether an exponent is whole decides if its base may
    be negative.
    """
    opened, new = as_variables(model, names)
    formulas = [x for v in opened.variables if v.formulas for x in v.formulas.expressions]
    roots = [*(x for row in opened.constraints for x in row.expressions), *opened.outputs.values()]
    return set(new.values()).isdisjoint({*walk(formulas), *in_exponents(roots)})


def shared(model: Model, rows: Sequence[Mapping[str, Expression]]) -> Model | None:
    """Its last variable numbers the rows, and a table ties the parameters to that.

    None if the values are not plain numbers that floats tell apart.
    """
    columns = {name: [as_constant(row[name]) for row in rows] for name in rows[0]}
    for values in columns.values():
        kinds = {(each.exact, isinstance(each, Rounded)) for each in values}
        if not (all(map(is_plain, values)) and are_told_apart(values)):
            return None
        if len(kinds) > len({each.exact for each in values}):  # one number, exact and rounded
            return None
    opened, new = as_variables(model, list(columns))
    choices = []
    for name, variable in new.items():
        listed = as_values(columns[name])
        choices.append(Variable(name, variable.index, "choice", (listed[0], listed[-1]), listed))
    opened = opened.with_variables(choices)
    number = opened.integer(free_name(opened, "row"), 0, len(rows) - 1)
    lines = zip(*columns.values(), map(as_constant, range(len(rows))), strict=True)
    cells = tuple(tuple((each, each) for each in line) for line in lines)
    opened.add(TableConstraint((*choices, number), cells))
    return opened
