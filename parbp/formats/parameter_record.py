"""The member `parameters` of a model's record. A formula is the index of one of its nodes.

declared   {name, default, given, fixes}, each of the last three null where there is none
variables  {place, bounds: [low, high], nominal, values, labels, may_be_empty}, for those whose
           numbers depend on parameters
is_bound   whether the model is to be bound once it is read
are_read   whether they are the constants of a file or of a Pyomo model
"""

from collections.abc import Callable, Mapping
from typing import Any

from parbp.errors import ModelError
from parbp.model import Expression, Model
from parbp.model.parameters import Formulas, Parameter, as_formula, parameters_in
from parbp.reductions.parameters import bind, named_values


def formulas_of(model: Model) -> list[Expression]:
    """Those that need a place among the nodes."""
    defaults = [each.default for each in model.parameters.values() if each.default is not None]
    of_variables = [
        x for each in model.variables if each.formulas for x in each.formulas.expressions
    ]
    return [*defaults, *model.binding.given.values(), *of_variables] if model.parameters else []


def to_record(model: Model, places: Mapping[Any, int], is_open: bool) -> dict[str, Any]:
    declared = [
        {
            "name": name,
            "default": places.get(each.default),
            "given": places.get(model.binding.given.get(name)),
            "fixes": each.fixes,
        }
        for name, each in model.parameters.items()
    ]
    variables = [
        {
            "place": each.index,
            "bounds": list(map(places.get, each.formulas.bounds)),
            "nominal": places.get(each.formulas.nominal),
            "values": list(map(places.get, each.formulas.values)),
            "labels": list(each.formulas.labels),
            "may_be_empty": each.formulas.may_be_empty,
        }
        for each in model.variables
        if each.formulas
    ]
    flags = {"is_bound": not is_open, "are_read": model.binding.are_read}
    return {"declared": declared, "variables": variables, **flags}


def declare(model: Model, record: Any) -> None:
    """Only the names, which the nodes need. A variable or an output may share one."""
    for entry in [] if record is None else record["declared"]:
        name = str(entry["name"])
        model.binding.declared[name] = Parameter(name, None)


def restored(model: Model, record: Any, node_at: Callable[[Any], Expression]) -> Model:
    def formula(place: Any) -> Expression | None:
        return None if place is None else as_formula(node_at(place))

    given, earlier = {}, set[Parameter]()
    for entry, parameter in zip(record["declared"], model.parameters.values(), strict=True):
        if (default := formula(entry["default"])) is not None:
            if not earlier.issuperset(parameters_in([default])):
                raise ModelError(f"the parameter {parameter} is defined from a later one")
            parameter.define(default)
        parameter.fixes = None if entry["fixes"] is None else str(entry["fixes"])
        earlier.add(parameter)
        if entry["given"] is not None:
            given[parameter.name] = formula(entry["given"])
    for entry in record["variables"]:
        if entry["place"] not in range(len(model.variables)):
            raise ModelError(f"the index {entry['place']} refers to nothing")
        low, high = map(formula, entry["bounds"])
        values = tuple(as_formula(node_at(place)) for place in entry["values"])
        nominal, labels = formula(entry["nominal"]), tuple(map(str, entry["labels"]))
        formulas = Formulas((low, high), nominal, values, labels, entry["may_be_empty"])
        model.variables[entry["place"]].formulas = formulas
    model.binding.given, model.binding.is_open = named_values(model, given), True
    model.binding.are_read = bool(record["are_read"])
    return bind(model, allow_empty=True) if record["is_bound"] else model
