"""A command's model: its file, and what the flags say of its variables."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from parbp.cli.options import COMMA, given, parse_values
from parbp.errors import OptionError, suggestion

if TYPE_CHECKING:
    from parbp.model import Model, Variable

_OF_THE_FILE = ("objective_at_most", "objective_at_least", "format")
_OF_THE_ROLES = ("uncertain", "adjustable")
_INDEX = r"(\[[^\]]*\]|\([^)]*\))+"  # each format writes an array's entries in its own way


def model_flags(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The flags that were given and that decide what a model's solutions are."""
    return given(**{name: flags.get(name) for name in (*_OF_THE_FILE, "set", *_OF_THE_ROLES)})


def read_model(flags: Mapping[str, Any]) -> "Model":
    """From a command's arguments, by name. Only `source` must be among them."""
    from parbp.formats import load
    from parbp.model.uncertainty import make_adjustable, make_uncertain
    from parbp.reductions.parameters import bind

    model = load(flags["source"], **given(**{name: flags.get(name) for name in _OF_THE_FILE}))
    model = bind(model, parameters_in(flags.get("set")))
    make_periodic(model, flags.get("periodic"))
    for variable, nominal in _nominal_values(model, flags.get("uncertain")).items():
        make_uncertain(variable, nominal)
    for variable in variables_named("--adjustable", flags.get("adjustable"), model):
        make_adjustable(variable)
    return model


def aim_in(flags: Mapping[str, Any], model: "Model") -> dict[str, Any]:
    """The options `objective` and `start`, as far as their flags were given."""
    names = parse_names(flags["objective"] or [], model)
    return given(objective=names or None, start=parse_values("--start", flags["start"]))


def parameters_in(texts: list[str] | None) -> dict[str, Any]:
    """From flags such as `span=4`, `a=1/3,b=0.1` and, for an array, `w=1,2,3`."""
    lists: dict[str, list[Decimal | Fraction]] = {}
    for text in texts or []:
        name = ""
        for item in COMMA.split(text):
            given_name, has_name, value = map(str.strip, item.rpartition("="))
            name = given_name if has_name else name
            if has_name and name in lists:
                raise OptionError(f"--set names {name} twice")
            if (number := _exact(value)) is None or not name:
                raise OptionError(f"--set takes numbers by name, as span=4, and not {text!r}")
            lists.setdefault(name, []).append(number)
    return {name: each if each[1:] else each[0] for name, each in lists.items()}


def _exact(text: str) -> Decimal | Fraction | None:
    """A decimal or a quotient is exact, as it is in the model's file."""
    try:
        if "/" in text:
            return Fraction(text)
        return number if (number := Decimal(text)).is_finite() else None
    except (ArithmeticError, ValueError):
        return None


def make_periodic(model: "Model", texts: list[str] | None) -> None:
    for variable in variables_named("--periodic", texts, model):
        variable.make_periodic()


def parse_names(texts: list[str], model: "Model") -> list[str]:
    """From flags such as `mass` and `mass,y[1,2]`."""
    lists = ([text] if text in model else map(str.strip, COMMA.split(text)) for text in texts)
    return [name for names in lists for name in names]


def variables_named(option: str, texts: list[str] | None, model: "Model") -> Iterator["Variable"]:
    """The name of an array stands for all of its entries."""
    for name in parse_names(texts or [], model):
        yield from _entries(option, name, model)


def _entries(option: str, name: str, model: "Model") -> list["Variable"]:
    pattern = re.compile(re.escape(name) + ("" if name in model else _INDEX))
    if entries := [each for each in model.variables if pattern.fullmatch(each.name)]:
        return entries
    if name in model:
        raise OptionError(f"{option} takes a variable, and {name} is an output")
    hint = suggestion(name, [each.name for each in model.variables])
    raise OptionError(f"{option}: {model.name} has no variable or output named {name!r}{hint}")


def _nominal_values(model: "Model", texts: list[str] | None) -> dict["Variable", object]:
    """From flags such as `load` and `load=2.5,rho`. That of an entry overrides its array's."""
    by_name: dict[str, object] = {}
    for item in parse_names(texts or [], model):
        name, has_value, text = (item, "", "") if item in model else item.partition("=")
        if name.strip() in by_name:
            raise OptionError(f"--uncertain names {name.strip()} twice")
        by_name[name.strip()] = _number(item, text) if has_value else None
    names = sorted(by_name, key=lambda name: name in model)
    return {each: by_name[name] for name in names for each in _entries("--uncertain", name, model)}


def _number(item: str, text: str) -> Decimal:
    """It is exact, as a decimal in the model's file is."""
    try:
        if (number := Decimal(text)).is_finite():
            return number
    except InvalidOperation:
        pass
    raise OptionError(f"--uncertain takes a name, or one with a number as load=2.5, not {item!r}")
