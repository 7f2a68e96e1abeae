"""A model: variables, the constraints on them, and its outputs and objectives."""

import copy
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from parbp.errors import ModelError, blaming
from parbp.float_state import standard_floats_throughout
from parbp.model.constraint import Constraint, TableConstraint
from parbp.model.declarations import Declarations
from parbp.model.expression import Expression, as_expression
from parbp.model.functions import is_array
from parbp.model.gathering import each_constraint
from parbp.model.identity import IdentityList
from parbp.model.inputs import check_plain
from parbp.model.logic import as_condition, stated
from parbp.model.naming import numbered
from parbp.model.objective import Objective, Sense
from parbp.model.parameters import Parameters
from parbp.model.part import Part, declare_part
from parbp.model.substitution import Substitution
from parbp.model.tables import new_table
from parbp.model.text import describe_model
from parbp.model.variable import Variable


@standard_floats_throughout
class Model(Declarations):
    """A system of equations and inequalities over real, integer and catalogue variables."""

    def __init__(self, name: str = "model") -> None:
        super().__init__(name)
        self._constraints: list[Constraint | TableConstraint] = []
        self.files: tuple[Path, ...] = ()  # what it was read from, which no output may replace

    @property
    def constraints(self) -> Sequence[Constraint | TableConstraint]:
        return self._constraints

    def either(
        self, name: str, alternatives: Mapping[Any, object], *, adjustable: bool = False
    ) -> Variable:
        """Declare a choice among labels, each with the constraints that hold if it is taken.

        The constraints of the other labels need not hold, nor even be defined.
        """
        if not isinstance(alternatives, Mapping) or not alternatives:
            example = '{"belt": [c1, c2], "chain": [c3]}'
            raise ModelError(
                f"{name} takes a dict with constraints for each label, as in {example}"
            )
        with self._all_or_nothing():
            numbers = {label: number for number, label in enumerate(alternatives)}
            choice, added = self.choice(name, numbers, adjustable=adjustable), []
            for number, (label, constraints) in enumerate(alternatives.items()):
                with blaming(f"the alternative {label!r} of {name}"):
                    added += self._stated([constraints], choice == choice.values[number])
        self.add(added)
        return choice

    def table(
        self,
        variables: Iterable[Variable],
        rows: Iterable[Iterable[object]] | os.PathLike[str],
        *,
        label: str | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
    ) -> TableConstraint:
        """Require `variables` to match one of `rows`. A cell is a number or a (low, high) pair.

        `rows` may be a data frame or a .csv or .xlsx file, whose texts come back in results.
        """
        table = new_table(variables, rows, label, decimal, sheet)
        self.add(table)
        self.note_file(rows)
        return table

    def catalogue(
        self,
        name: str,
        source: object,
        *,
        columns: Iterable[str] | None = None,
        names: str | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
    ) -> Part:
        """Declare one part from a .csv or .xlsx file, a data frame, or a dict of dicts.

        Each column of numbers, or each of `columns`, becomes a variable `name.heading`.
        `result[name]` is the part's name, from the column `names` or else the likeliest one.
        """
        from parbp.model.sheets.sources import read_sheet  # loads numpy

        self._check_name(name, "a catalogue")
        self.note_file(source)
        with self._all_or_nothing():
            return declare_part(self, name, read_sheet(source, decimal, sheet), columns, names)

    def add(self, *constraints: object, label: str | None = None, when: object = None) -> None:
        """Add constraints, or lists, generators or arrays of them. All are added, or none.

        With the condition `when`, they need only hold, and be defined, where that holds.
        """
        if not isinstance(label, str | None):
            raise ModelError(f"a label must be some text, and not {label!r}")
        self._constraints += [each.added_as(label) for each in self._stated(constraints, when)]

    def _stated(self, given: Iterable[object], when: object) -> list[Constraint | TableConstraint]:
        condition = None if when is None else as_condition(when)
        constraints = [new for each in each_constraint(given) for new in stated(each, condition)]
        for constraint in constraints:
            self._check_variables(constraint.expressions, constraint)
        return constraints

    def output(self, name: str, expression: Any) -> Any:
        """Name a quantity or an array, which results give for each design, and return it."""
        if getattr(expression, "ndim", 0):
            return self._array(self.output, name, expression.shape, expression=expression)
        with blaming(f"the output {name}"):
            quantity = as_expression(expression)
        if name not in self or self[name] is not quantity:
            self._check_variables([quantity], f"the output {name}")
            self._check_name(name, "an output")
            self._named[name] = self._outputs[name] = quantity
        return quantity

    def minimize(self, expression: object, name: str | None = None) -> Expression:
        """Add an objective, and return its expression. `optimize` and `pareto` pursue it."""
        return self._aim("minimize", expression, name)

    def maximize(self, expression: object, name: str | None = None) -> Expression:
        """As `minimize`, for a quantity that should be large."""
        return self._aim("maximize", expression, name)

    def _aim(self, sense: Sense, expression: object, name: str | None) -> Expression:
        if isinstance(expression, str):
            name, expression = name or expression, self[expression]
        with blaming(f"cannot {sense}"):
            if is_array(expression):
                check_plain(expression)
                raise ModelError("an objective is one expression: sum the array, or take an entry")
            quantity = as_expression(expression)
        if name is None:
            own = (each for each, named in self._named.items() if named is quantity)
            name = next(own, None) or next(
                each for each in numbered("objective") if not self._holder(each)
            )
        self._objectives.append(Objective(name, self.output(name, quantity), sense))
        return quantity

    def with_constraints(self, constraints: Iterable[Constraint | TableConstraint]) -> "Model":
        """A copy that has these constraints, on the same variables, in place of this model's."""
        other = copy.copy(self)
        other._constraints = list(constraints)
        return other

    def with_first_variables(self, count: int) -> "Model":
        """A copy without constraints, and without the later variables, which no output may use."""
        other = self.with_constraints([])
        del other._variables[count:]
        other._index_names()
        return other

    def with_objectives(self, objectives: Iterable[Objective]) -> "Model":
        """A copy that has these objectives, on the same variables, in place of this model's."""
        other = copy.copy(self)
        other._objectives = list(objectives)
        return other

    def with_variables(self, replacements: Iterable[Variable]) -> "Model":
        """A copy in which each of these stands for the variable that has its index."""
        new = {self._variables[variable.index]: variable for variable in replacements}
        rewrite = Substitution(new)
        variables = [new.get(variable, variable) for variable in self._variables]
        constraints = list(map(rewrite.constraint, self._constraints))
        outputs = {name: rewrite(each) for name, each in self._outputs.items()}
        objectives = [o._replace(expression=rewrite(o.expression)) for o in self._objectives]
        binding = self.binding.carried_over(
            dict(zip(self._constraints, constraints, strict=True)),
            dict(zip(self._outputs.values(), outputs.values(), strict=True)),
        )
        return self.rebuilt(variables, constraints, outputs, objectives, binding)

    def rebuilt(
        self,
        variables: Iterable[Variable],
        constraints: Iterable[Constraint | TableConstraint],
        outputs: Mapping[str, Expression],
        objectives: Iterable[Objective] | None,
        binding: Parameters,
    ) -> "Model":
        """A copy with these parts. Without `objectives`, it has the same ones by name."""
        other = Model.__new__(Model)
        state = variables, constraints, outputs, objectives or [], self._yielding, self.files
        other.__setstate__((self.name, *state, binding))
        if objectives is None:
            other._objectives = [o._replace(expression=other[o.name]) for o in self._objectives]
        return other

    def note_file(self, source: object) -> None:
        """Add `source` to `files`, if it is a path."""
        if isinstance(source, str | os.PathLike):
            self.files += (Path(os.path.expanduser(source)).absolute(),)  # noqa: PTH111

    def __copy__(self) -> "Model":
        other = Model.__new__(type(self))
        other.__setstate__((*self._state(), self.binding))
        return other

    def __getstate__(self) -> tuple[Any, ...]:
        return *self._state(), self.binding.settled(self._constraints, self._outputs)

    def _state(self) -> tuple[Any, ...]:
        named = self._outputs, self._objectives, self._yielding
        return self.name, list(self._variables), self._constraints, *named, self.files

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.name, variables, constraints, outputs, objectives, self._yielding = state[:6]
        self.files, self.binding = state[6], state[7].copy()
        self._variables, self._constraints = IdentityList(variables), list(constraints)
        self._outputs, self._objectives = dict(outputs), list(objectives)
        self._index_names()

    def __repr__(self) -> str:
        return describe_model(self)
