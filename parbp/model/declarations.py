"""The names of a model: its parameters, variables, outputs and objectives."""

import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Any, overload

from parbp.errors import ModelError, UnknownNameError, blaming, suggestion
from parbp.float_state import standard_floats_throughout
from parbp.model.alignment import labels_of, shared_labels
from parbp.model.expression import Expression, walk
from parbp.model.functions import is_array
from parbp.model.identity import IdentityList
from parbp.model.naming import Shape, as_shape, entries_named, entry_names, numbered
from parbp.model.objective import Objective
from parbp.model.parameters import (
    Parameter,
    Parameters,
    as_formula,
    declared_domain,
    declared_values,
)
from parbp.model.uncertainty import by_case, cases_of, make_adjustable, make_uncertain
from parbp.model.variable import Variable, as_labelled_values, whole_domain

if TYPE_CHECKING:
    from parbp.model.arrays import ExpressionArray


@standard_floats_throughout
class Declarations:
    """The part of `Model` that knows no constraints."""

    def __init__(self, name: str) -> None:
        self.name = str(name)
        self._variables = IdentityList[Variable]()
        self._named: dict[str, Expression] = {}  # variables and outputs
        self._outputs: dict[str, Expression] = {}
        self._objectives: list[Objective] = []
        self._yielding: set[str] = set()  # the outputs that give up their name to a new variable
        self._checked: set[Expression] = set()  # nodes known to use only this model's variables
        self.binding = Parameters()

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        """By name, in the order declared. An array has one for each entry."""
        return self.binding.declared

    @property
    def variables(self) -> Sequence[Variable]:
        return self._variables

    @property
    def outputs(self) -> Mapping[str, Expression]:
        """By name, in the order declared. An objective is among them, unless it is a variable."""
        return self._outputs

    @property
    def objectives(self) -> Sequence[Objective]:
        return self._objectives

    def __getitem__(self, name: str) -> Expression:
        """The variable, the output or the parameter of this name."""
        if name not in self:
            if isinstance(name, str) and name in self.parameters:
                return self.parameters[name]
            entries, _ = entries_named(name, self._named)
            hint = suggestion(str(name), self._named)
            hint = f"; it is an array: name an entry, as {entries[0]!r}" if entries else hint
            raise UnknownNameError(f"{self.name} has no variable or output named {name!r}{hint}")
        return self._named[name]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._named

    __iter__ = None  # or Python would try model[0], model[1] and so on

    def parameter(self, name: str, value: Any = None, *, shape: Shape | None = None) -> Any:
        """Declare a named number, which a question may change, as in `parameters={name: 4}`.

        `value` may be a formula of other parameters, which it then follows. Without one, each
        question must give it. With `shape`, or an array as its value, it is an array.
        """
        if shape is not None or is_array(value):
            from parbp.model.arrays import as_objects  # loads numpy

            sizes = as_objects(value).shape if shape is None else shape
            if shape is not None or sizes:
                return self._array(self.parameter, name, sizes, value=value)
            value = as_objects(value)[()]
        self.binding.is_open = self.binding.is_open or bool(self.parameters)
        self._check_name(name, "a parameter")
        with blaming(f"the parameter {name}"):
            default = None if value is None else as_formula(value)
        self._check_variables([] if default is None else [default], f"the parameter {name}")
        self.binding.declared[name], self.binding.is_open = Parameter(name, default), True
        return self.parameters[name]

    @overload
    def real(
        self,
        name: str,
        lo: object = ...,
        hi: object = ...,
        *,
        eps: float | None = ...,
        periodic: bool = ...,
        scale: str = ...,
        adjustable: bool = ...,
    ) -> Variable: ...
    @overload
    def real(
        self,
        name: str,
        lo: object = ...,
        hi: object = ...,
        *,
        shape: Shape,
        eps: object = ...,
        periodic: object = ...,
        scale: object = ...,
        adjustable: object = ...,
    ) -> "ExpressionArray": ...
    def real(
        self,
        name: str,
        lo: object = -math.inf,
        hi: object = math.inf,
        *,
        shape: Any = None,
        eps: Any = None,
        periodic: Any = False,
        scale: Any = "linear",
        adjustable: Any = False,
    ) -> Any:
        """Declare a real variable. `lo` alone may be a pair or a pyinterval interval.

        `eps` is the width at which this variable is narrow enough, in place of the run's.
        With `scale="log"`, designs are spread by ratio in it, and its eps is relative.
        A `periodic` one, such as an angle, has two bounds that are one place to `families`.
        An `adjustable` one is set once the uncertain values are known, and is no part of a design.
        With `shape`, it is an array of variables, and the other arguments may be arrays too.
        """
        if shape is not None:
            traits = {"eps": eps, "scale": scale, "periodic": periodic, "adjustable": adjustable}
            return self._array(self.real, name, shape, lo=lo, hi=hi, **traits)
        if eps is not None:
            if not (isinstance(eps, numbers.Real | Decimal) and 0 < float(eps) < math.inf):
                raise ModelError(f"the eps of {name} must be a positive number, and not {eps!r}")
            eps = float(eps)
        with blaming(f"the domain of {name}"):
            domain, formulas = declared_domain(lo, hi)
        variable = Variable(name, len(self._variables), "real", domain, eps=eps)
        variable.scale, variable.formulas = scale, formulas
        if periodic not in (True, False, None):
            raise ModelError(f"periodic is True or False, and for {name} it is {periodic!r}")
        if periodic:
            variable.make_periodic()
        return self._declare(make_adjustable(variable, adjustable))

    @overload
    def integer(
        self, name: str, lo: object = ..., hi: object = ..., *, adjustable: bool = ...
    ) -> Variable: ...
    @overload
    def integer(
        self, name: str, lo: object = ..., hi: object = ..., *, shape: Shape, adjustable: Any = ...
    ) -> "ExpressionArray": ...
    def integer(
        self,
        name: str,
        lo: object = -math.inf,
        hi: object = math.inf,
        *,
        shape: Any = None,
        adjustable: Any = False,
    ) -> Any:
        """Declare a variable that takes the whole numbers from `lo` to `hi`, both included."""
        if shape is not None:
            return self._array(self.integer, name, shape, lo=lo, hi=hi, adjustable=adjustable)
        with blaming(f"the domain of {name}"):
            domain, formulas = declared_domain(lo, hi)
        variable = Variable(name, len(self._variables), "integer", whole_domain(domain))
        variable.formulas = formulas
        return self._declare(make_adjustable(variable, adjustable))

    @overload
    def binary(self, name: str, *, adjustable: bool = ...) -> Variable: ...
    @overload
    def binary(self, name: str, *, shape: Shape, adjustable: Any = ...) -> "ExpressionArray": ...
    def binary(self, name: str, *, shape: Any = None, adjustable: Any = False) -> Any:
        """Declare a variable that is 0 or 1."""
        return self.integer(name, 0, 1, shape=shape, adjustable=adjustable)

    def choice(self, name: str, values: Iterable[object], *, adjustable: bool = False) -> Variable:
        """Declare a variable that takes one of `values`: numbers, labels, or numbers by label.

        Labels without numbers count from 0. Results show the label.
        """
        with blaming(f"the values of {name}"):
            values, formulas = declared_values(values)
            constants, labels = as_labelled_values(values)
        domain = constants[0], constants[-1]
        variable = Variable(name, len(self._variables), "choice", domain, constants)
        variable.labels, variable.formulas = labels, formulas
        return self._declare(make_adjustable(variable, adjustable))

    def uncertain(
        self,
        name: str,
        lo: object = None,
        hi: object = None,
        *,
        values: Any = None,
        nominal: Any = None,
        shape: Shape | None = None,
    ) -> Any:
        """Declare a quantity that a design must bear at all its values: a range, or load cases.

        Results are given at its `nominal` value, by default the middle one. `values` are numbers,
        or numbers by label. If they are arrays, the entries vary together, as one case.
        With `shape`, each entry varies by itself.
        """
        has_range = lo is not None or hi is not None
        if has_range == (values is not None):
            raise ModelError(f"the uncertain {name} takes either two finite bounds or values=")
        if values is not None:
            with blaming(f"the values of {name}"):
                labels, cases = cases_of(values)
            if any(map(is_array, cases)):
                return self._joint_cases(name, labels, cases, nominal, shape)
            values = dict(zip(labels, cases, strict=True)) if labels else cases
        if shape is not None:
            bounds = {"lo": lo, "hi": math.inf if hi is None else hi} if has_range else {}
            declare = partial(self.uncertain, values=values)
            return self._array(declare, name, shape, nominal=nominal, **bounds)
        with self._all_or_nothing():
            variable = self.real(name, lo, hi) if has_range else self.choice(name, values)
            make_uncertain(variable, nominal)
            self._check_formulas(variable)
        return variable

    def _joint_cases(
        self, name: str, labels: list[str], cases: list[Any], nominal: object, shape: Shape | None
    ) -> "ExpressionArray":
        """The variable `name` says which case it is, and `nominal` is a label or a position."""
        from parbp.model.arrays import arranged, as_objects  # loads numpy

        arrays = list(map(as_objects, cases))
        sizes = arrays[0].shape if shape is None else as_shape(shape)
        if any(each.shape != sizes for each in arrays):
            raise ModelError(f"the load cases of {name} must all have the shape {sizes}")
        with self._all_or_nothing():
            case = self.uncertain(name, values=labels or range(len(cases)), nominal=nominal)
            with blaming(f"the values of {name}"):
                columns = zip(*(each.flat for each in arrays), strict=True)
                return arranged([by_case(case, column) for column in columns], sizes, ())

    @property
    def has_conditions(self) -> bool:
        """Whether any variable is uncertain or adjustable."""
        return any(each.is_uncertain or each.adjustable for each in self._variables)

    def _array(
        self, declare: Callable[..., Expression], name: str, shape: object, **arguments: object
    ) -> "ExpressionArray":
        from parbp.model.arrays import arranged, for_each_entry  # loads numpy

        self._check_name(name, "an array")
        with blaming(f"the array {name}"):
            sizes = as_shape(shape)
            labels = shared_labels(list(map(labels_of, arguments.values())))
            each = for_each_entry(arguments, sizes)
        with self._all_or_nothing():
            pairs = zip(entry_names(name, sizes), each, strict=True)
            entries = [declare(entry, **own) for entry, own in pairs]
        return arranged(entries, sizes, labels)

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        """If the block fails, forget the names that it declared."""
        variables, outputs, parameters = map(len, (self._variables, self._outputs, self.parameters))
        try:
            yield
        except ModelError:
            del self._variables[variables:]
            self._outputs = dict(list(self._outputs.items())[:outputs])
            self.binding.declared = dict(list(self.parameters.items())[:parameters])
            self._index_names()
            raise

    def _index_names(self) -> None:
        self._named = {variable.name: variable for variable in self._variables} | self._outputs
        self._checked = set(self._variables)

    def let_outputs_yield(self) -> None:
        """Let later variables take the names of the outputs so far, which a reader chose."""
        self._yielding = set(self._outputs)

    def _rename_output(self, old: str) -> None:
        new = next(name for name in numbered(old) if name not in self)
        self._named[new] = self._named.pop(old)
        self._outputs = {new if name == old else name: e for name, e in self._outputs.items()}
        self._objectives = [o._replace(name=new) if o.name == old else o for o in self._objectives]
        self._yielding = self._yielding - {old} | {new}

    def _declare(self, variable: Variable) -> Variable:
        if variable.name in self and variable.name in self._yielding:
            self._rename_output(variable.name)
        self._check_name(variable.name, "a variable")
        self._check_formulas(variable)
        self._named[variable.name] = variable
        self._variables.append(variable)
        self._checked.add(variable)
        return variable

    def _check_name(self, name: str, kind: str) -> None:
        if not isinstance(name, str) or not name.strip():
            raise ModelError(f"{kind}'s name must be some text, and not {name!r}")
        if holder := self._holder(name):
            raise ModelError(f"the model already has {holder} named {name}")

    def _holder(self, name: str) -> str:
        """What has this name. The constants of a loaded model leave theirs to later variables."""
        if name in self:
            return "an output" if name in self._outputs else "a variable"
        return "a parameter" if self.binding.is_open and name in self.parameters else ""

    def _check_formulas(self, variable: Variable) -> None:
        if variable.formulas:
            self._check_variables(variable.formulas.expressions, f"the domain of {variable.name}")

    def _check_variables(self, expressions: Iterable[Expression], user: object) -> None:
        for node in walk(expressions, self._checked):
            if isinstance(node, Parameter) and self.parameters.get(node.name) is node:
                self.binding.is_open = True
            elif isinstance(node, Variable | Parameter):
                self._checked = set(self._variables)
                kind = "variable" if isinstance(node, Variable) else "parameter"
                raise ModelError(f"{user} uses {node}, a {kind} of another model")
