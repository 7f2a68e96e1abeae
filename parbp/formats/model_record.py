"""A model as flat, exact, JSON-safe data. Run files hold this form, so it must stay readable.

    version      1
    name         the model's name
    variables    {name, kind, domain: [low, high], eps?, scale?, periodic?}
                 or {name, kind: "choice", values, labels?}
    nodes        each ["variable", index], ["constant", constant] or [operation, node, ...],
                 where a node is the index of an earlier one; or ["table", table], which is the
                 first operand of an "interp"
    constraints  {left, relation, right, label} with two nodes, or {variables, rows, label, texts?},
                 where texts has, by heading, a text for each row
    outputs      {name, node}. It is missing where there is none, as is the next.
    objectives   {name, sense}, with the name of a variable or an output
    parameters   as in parameter_record.py. It is missing where there is none. Otherwise a node may
                 be ["parameter", name], and the model is stored as it was before it was bound.
    whole_exponents  true. It is missing where the writer took x^y to need x >= 0 for every y but
                 a whole constant.

A constant is a rational as text ("-1/10"), or an enclosure as two floats in hexadecimal. Rounded
data is {written, span, reach}: such a constant, and two pairs of floats as in `Rounded`.
A table is {method, outside, axes, values}. Each axis, and the values row after row, are
little-endian doubles, compressed by zlib and written in base 64.
A missing bound, and a label that was never given, are null.
"""

import base64
import math
import re
import zlib
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from typing import Any, get_args

import numpy as np

from parbp.errors import ModelError, ParbpError
from parbp.formats import parameter_record
from parbp.interval.opcodes import Op
from parbp.model import (
    Constant,
    Constraint,
    Expression,
    Model,
    Operation,
    TableConstraint,
    Variable,
    walk,
)
from parbp.model.constraint import Relation
from parbp.model.expression import MAX_WHOLE_EXPONENT, Rounded
from parbp.model.lookup import MOST_POINTS, LookupTable, Numbers, lookup_table
from parbp.model.parameters import Parameter
from parbp.model.rationals import Bounds
from parbp.model.uncertainty import make_adjustable, make_uncertain
from parbp.reductions.parameters import unbound

VERSION = 1


def to_record(model: Model) -> dict[str, Any]:
    is_open, model = model.binding.is_open, unbound(model)
    places = _places(model, [*model.outputs.values(), *parameter_record.formulas_of(model)])
    record = _system_record(model, places)
    if model.parameters:
        record["parameters"] = parameter_record.to_record(model, places, is_open)
    record["whole_exponents"] = True
    for entry, variable in zip(record["variables"], model.variables, strict=True):
        if variable.labels:
            entry["labels"] = list(variable.labels)
        if variable.periodic:
            entry["periodic"] = True
    for entry, constraint in zip(record["constraints"], model.constraints, strict=True):
        if isinstance(constraint, TableConstraint) and constraint.texts:
            entry["texts"] = {heading: list(each) for heading, each in constraint.texts.items()}
    if model.outputs:
        outputs = model.outputs.items()
        record["outputs"] = [{"name": name, "node": places[node]} for name, node in outputs]
    if model.objectives:
        record["objectives"] = [{"name": name, "sense": way} for name, _, way in model.objectives]
    return record


def system_record(model: Model) -> dict[str, Any]:
    """The variables and constraints alone, by which an experiment knows a model."""
    return _system_record(model, _places(model, ()))


def _places(model: Model, outputs: Iterable[Expression]) -> dict[Expression, int]:
    plain = [each for each in model.constraints if isinstance(each, Constraint)]
    roots = [root for constraint in plain for root in constraint.expressions]
    return {node: place for place, node in enumerate(walk([*roots, *outputs]))}


def _system_record(model: Model, places: dict[Expression, int]) -> dict[str, Any]:
    return {
        "version": VERSION,
        "name": model.name,
        "variables": [_variable_record(variable) for variable in model.variables],
        "nodes": [_node_record(node, places) for node in places],
        "constraints": [_constraint_record(each, places) for each in model.constraints],
    }


def from_record(record: dict[str, Any]) -> Model:
    try:
        if record["version"] != VERSION:
            raise ModelError(
                f"it has version {record['version']!r}, and this parbp reads {VERSION}"
            )
        model = Model(_typed(record["name"], str))
        for variable in _typed(record["variables"], list):
            _declare(model, variable)
            make_adjustable(model.variables[-1], variable.get("adjustable"))
            if "nominal" in variable:
                make_uncertain(model.variables[-1], _constant(variable["nominal"]))
        nodes: list[Expression] = []
        parameter_record.declare(model, record.get("parameters"))
        for node in _typed(record["nodes"], list):
            nodes.append(_node(model, nodes, *_typed(node, list)))
        for constraint in _typed(record["constraints"], list):
            _constrain(model, nodes, constraint)
        for output in _typed(record.get("outputs", []), list):
            model.binding.is_open = False  # so that it may have the name of a file's constant
            model.output(output["name"], _expression(nodes, output["node"]))
        for objective in _typed(record.get("objectives", []), list):
            aim = {"minimize": model.minimize, "maximize": model.maximize}[objective["sense"]]
            aim(model[objective["name"]], objective["name"])
        if "parameters" in record:
            node_at = partial(_expression, nodes)
            model = parameter_record.restored(model, record["parameters"], node_at)
    except KeyError as error:
        raise ModelError(f"the stored model cannot be read: {error} is missing") from None
    except (ParbpError, TypeError, ValueError, ArithmeticError, zlib.error) as error:
        raise ModelError(f"the stored model cannot be read: {error}") from None
    return model


def meant_less(record: dict[str, Any], model: Model) -> bool:
    """Whether the record's writer may have ruled out points that are solutions of `model`."""
    if record.get("whole_exponents"):
        return False
    from parbp.kernel.lowering import needs_whole_exponents  # loads the compiler

    return needs_whole_exponents(model)


def _constant_record(constant: Constant | None) -> Any:
    if constant is None:
        return None
    written = _in_hexadecimal(constant.enclosure) if constant.exact is None else str(constant.exact)
    if not isinstance(constant, Rounded):
        return written
    span, reach = map(_in_hexadecimal, (constant.span, constant.reach))
    return {"written": written, "span": span, "reach": reach}


def _in_hexadecimal(bounds: Bounds) -> list[str]:
    return [bound.hex() for bound in bounds]


def _variable_record(variable: Variable) -> dict[str, Any]:
    record: dict[str, Any] = {"name": variable.name, "kind": variable.kind}
    if variable.is_uncertain:
        record["nominal"] = _constant_record(variable.nominal)
    if variable.adjustable:
        record["adjustable"] = True
    if variable.kind == "choice":
        return record | {"values": list(map(_constant_record, variable.values))}
    record["domain"] = list(map(_constant_record, variable.domain))
    if variable.scale != "linear":
        record["scale"] = variable.scale
    return record if variable.eps is None else record | {"eps": float(variable.eps)}


def _node_record(node: Expression, places: dict[Expression, int]) -> list[Any]:
    if isinstance(node, Variable):
        return ["variable", node.index]
    if isinstance(node, Parameter):
        return ["parameter", node.name]
    if isinstance(node, LookupTable):
        numbers = {"axes": list(map(_packed, node.axes)), "values": _packed(node.values)}
        return ["table", {"method": node.method, "outside": node.outside, **numbers}]
    if isinstance(node, Constant):
        return ["constant", _constant_record(node)]
    assert isinstance(node, Operation)
    return [node.op.name.lower(), *(places[operand] for operand in node.operands)]


def _packed(numbers: Numbers) -> str:
    return base64.b64encode(zlib.compress(numbers.astype("<f8").tobytes())).decode()


def _unpacked(text: Any) -> Numbers:
    stream = zlib.decompressobj()
    content = stream.decompress(base64.b64decode(_typed(text, str)), 8 * MOST_POINTS + 1)
    if not stream.eof:
        raise ModelError("a table's numbers are cut short, or too many")
    return np.frombuffer(content, "<f8").astype(np.float64)


def _table(record: Any) -> LookupTable:
    axes = list(map(_unpacked, _typed(record["axes"], list)))
    values = _unpacked(record["values"]).reshape([len(axis) for axis in axes])
    return lookup_table(axes, values, record["method"], record["outside"])


def _constraint_record(
    constraint: Constraint | TableConstraint, places: dict[Expression, int]
) -> dict[str, Any]:
    if isinstance(constraint, Constraint):
        left, right = places[constraint.left], places[constraint.right]
        return {
            "left": left,
            "relation": constraint.relation,
            "right": right,
            "label": constraint.given_label,
        }
    return {
        "variables": [variable.index for variable in constraint.variables],
        "rows": [[list(map(_constant_record, cell)) for cell in row] for row in constraint.rows],
        "label": constraint.given_label,
    }


def _typed(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise ModelError(f"expected a {kind.__name__}, and got {value!r:.60}")
    return value


def _texts(record: Any, count: int) -> tuple[str, ...]:
    if len(_typed(record, list)) != count:
        raise ModelError(f"expected {count} texts, and got {len(record)}")
    return tuple(_typed(text, str) for text in record)


def _item(items: Any, place: Any) -> Any:
    if not 0 <= _typed(place, int) < len(items):
        raise ModelError(f"the index {place} refers to nothing")
    return items[place]


def _expression(nodes: list[Expression], place: Any) -> Expression:
    node: Expression = _item(nodes, place)
    if isinstance(node, LookupTable):
        raise ModelError(f"the node {place} is a table, and has no value")
    return node


def _constant(record: Any) -> Constant:
    if isinstance(record, dict):
        written, span = _constant(record["written"]), _constant(record["span"]).enclosure
        low, high = map(float.fromhex, _typed(record["reach"], list))
        if not all(span[0] <= each <= span[1] for each in (low, high, *written.enclosure)):
            raise ModelError(f"the rounding of {written} is outside its span")
        value = written.enclosure if written.exact is None else written.exact
        return Rounded(value, span, (low, high))
    if isinstance(record, str) and re.fullmatch("-?[0-9]+(/[0-9]+)?", record):
        return Constant(Fraction(record))
    low, high = map(float.fromhex, _typed(record, list))
    if not (low <= high and low < math.inf and high > -math.inf):
        raise ModelError(f"[{low}, {high}] encloses no number")
    return Constant((low, high))


def _declare(model: Model, record: Any) -> None:
    name, kind = record["name"], record["kind"]
    if kind == "choice":
        choice = model.choice(name, [_constant(value) for value in _typed(record["values"], list)])
        if "labels" in record:
            choice.labels = _texts(record["labels"], len(choice.values))
        return
    low, high = (
        None if each is None else _constant(each) for each in _typed(record["domain"], list)
    )
    if kind == "integer":
        model.integer(name, low, high)
    elif kind == "real":
        model.real(
            name, low, high, **{k: record[k] for k in ("eps", "scale", "periodic") if k in record}
        )
    else:
        raise ModelError(f"unknown kind of variable {kind!r}")


def _node(model: Model, nodes: list[Expression], name: Any, *arguments: Any) -> Expression:
    if name in ("variable", "constant"):
        (argument,) = arguments
        return _item(model.variables, argument) if name == "variable" else _constant(argument)
    if name == "parameter":
        (argument,) = arguments
        return model.parameters[_typed(argument, str)]
    if name == "table":
        return _table(*arguments)
    op = Op.__members__.get(_typed(name, str).upper())
    if op is None or (op is not Op.INTERP and len(arguments) != op.arity):
        raise ModelError(f"unknown operation {name!r} of {len(arguments)} operands")
    operands = tuple(_item(nodes, place) for place in arguments)
    tables = [(k, len(x.axes)) for k, x in enumerate(operands) if isinstance(x, LookupTable)]
    if tables != ([(0, len(operands) - 1)] if op is Op.INTERP else []):
        raise ModelError("a table belongs in interp alone, with a coordinate for each of its axes")
    if op is Op.POWN:
        exponent = operands[1].exact if isinstance(operands[1], Constant) else None
        if exponent is None or exponent.denominator != 1 or abs(exponent) > MAX_WHOLE_EXPONENT:
            raise ModelError(f"pown needs a whole exponent, and has {operands[1]}")
    return Operation(op, operands)


def _constrain(model: Model, nodes: list[Expression], record: Any) -> None:
    label = None if record["label"] is None else _typed(record["label"], str)
    if "rows" in record:
        columns = [_item(model.variables, place) for place in _typed(record["variables"], list)]
        rows = [
            [list(map(_constant, _typed(cell, list))) for cell in row] for row in record["rows"]
        ]
        table = model.table(columns, rows, label=label)
        for heading, texts in _typed(record.get("texts", {}), dict).items():
            table.texts[heading] = _texts(texts, len(rows))
        for variable in table.variables if table.texts else ():
            variable.catalogue = variable.catalogue or table
    elif record["relation"] in get_args(Relation):
        left, right = _expression(nodes, record["left"]), _expression(nodes, record["right"])
        model.add(Constraint(left, record["relation"], right, label))
    else:
        raise ModelError(f"unknown relation {record['relation']!r}")
