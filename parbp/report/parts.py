"""A catalogue's part as one thing, in place of the variables that its columns became."""

from parbp.model import Model, Variable
from parbp.model.labels import text_columns


def part_variables(model: Model) -> dict[str, list[Variable]]:
    """By part, the variables that it fixes. A column of ranges stays a variable of the design."""
    return {
        name: [variable for variable in table.variables if variable.kind == "choice"]
        for name, (table, _) in text_columns(model).items()
        if all(variable.name.startswith(f"{name}.") for variable in table.variables)
    }


def fixed_by_parts(model: Model) -> dict[int, str]:
    """By a variable's index, the part that fixes it."""
    return {each.index: name for name, fixed in part_variables(model).items() for each in fixed}


def design_names(model: Model) -> list[str]:
    """The names of the design's variables, with a part's name in place of those that it fixes."""
    parts = fixed_by_parts(model)
    design = (variable for variable in model.variables if variable.is_design)
    return list(dict.fromkeys(parts.get(each.index, each.name) for each in design))
