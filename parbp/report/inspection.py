"""What was read from a model, and what its first contraction shows."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from parbp.formats.escaping import printable
from parbp.formats.results import finite_or_none, of_the_parameters
from parbp.model import Constraint, Model, TableConstraint, Variable, walk
from parbp.model.alternatives import AnyOf, has_equation, tree_of
from parbp.reductions.parameters import values_of
from parbp.report.summary import conflict_text
from parbp.report.wording import counted, rounded_outward
from parbp.results.diagnosis import first_contraction

_ROWS_SHOWN = 100
_NAMES_SHOWN = 20


class Inspection:
    """`box` is the domains after the first contraction, or None if that refutes the model."""

    def __init__(self, model: Model) -> None:
        self.model = model
        box, conflict = first_contraction(model)
        self.box: list[list[float]] | None = None if box is None else box.tolist()
        self.conflict = [constraint.label for constraint in conflict]
        self.constraint_counts = Counter(map(_kind, model.constraints))
        sides = [root for each in model.constraints for root in each.expressions]
        used = set(walk([*sides, *(objective.expression for objective in model.objectives)]))
        self.unused = [variable.name for variable in model.variables if variable not in used]
        self.unbounded = [
            variable.name
            for variable, bounds in zip(model.variables, self.box or [], strict=False)
            if not all(map(math.isfinite, bounds))
        ]

    def headline(self) -> str:
        kinds = Counter(variable.kind for variable in self.model.variables)
        variables = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items())
        constraints = ", ".join(counted(n, kind) for kind, n in self.constraint_counts.items())
        return (
            f"{printable(self.model.name)}: {counted(kinds.total(), 'variable')} ({variables}), "
            f"{counted(len(self.model.constraints), 'constraint')}"
        ) + (f" ({constraints})" if constraints else "")

    def rows(self) -> list[dict[str, str]]:
        rows = []
        for variable in self.model.variables[:_ROWS_SHOWN]:
            row = {"variable": variable.name, "kind": variable.kind, "domain": _domain(variable)}
            if self.model.has_conditions:
                row["role"] = _role(variable) + _nominal(variable)
            if self.box is not None:
                row["after contraction"] = _contracted(variable, self.box[variable.index])
            rows.append(row)
        return rows

    def remarks(self) -> Iterator[str]:
        if (hidden := len(self.model.variables) - _ROWS_SHOWN) > 0:
            yield f"... and {hidden:,} more, which --json lists."
        for objective in self.model.objectives[:_NAMES_SHOWN]:
            is_output = objective.name in self.model.outputs
            formula = f" = {objective.expression}" if is_output else ""
            yield printable(f"Objective: {objective!r}{formula}")
        if self.model.outputs:
            yield f"Outputs: {_listed(list(self.model.outputs))}"
        if settable := [k for k, each in self.model.parameters.items() if each.fixes is None]:
            values = values_of(self.model)
            yield f"Parameters: {_listed([f'{name} = {values[name]:.12g}' for name in settable])}"
        if self.box is None:
            yield f"The model is infeasible: {conflict_text(self.conflict) or 'a domain is empty'}"
        elif narrowed := self._narrowed_ranges():
            yield f"No design bears the whole range of: {_listed(narrowed)}"
        if self.unbounded:
            yield f"Unbounded after contraction: {_listed(self.unbounded)}"
        if self.unused:
            yield f"Unused, in no constraint: {_listed(self.unused)}"

    def _narrowed_ranges(self) -> list[str]:
        """The uncertain quantities with a value at which the contraction leaves no solution."""
        return [
            variable.name
            for variable, (lo, hi) in zip(self.model.variables, self.box or [], strict=False)
            if variable.is_uncertain and (variable.inner[0] < lo or hi < variable.inner[1])
        ]

    def as_dict(self) -> dict[str, Any]:
        return {
            "model": self.model.name,
            "variables": [
                {
                    "name": variable.name,
                    "kind": variable.kind,
                    "role": _role(variable),
                    "nominal": None if variable.nominal is None else float(variable.nominal),
                    "domain": list(map(finite_or_none, variable.outer)),
                    "contracted": self.box and list(map(finite_or_none, self.box[variable.index])),
                }
                for variable in self.model.variables
            ],
            "constraints": len(self.model.constraints),
            "equations": self.constraint_counts["equation"],
            "inequalities": self.constraint_counts["inequality"],
            "tables": self.constraint_counts["table"],
            "disjunctions": self.constraint_counts["disjunction"],
            "objectives": [{"name": name, "sense": way} for name, _, way in self.model.objectives],
            "outputs": list(self.model.outputs),
            **of_the_parameters(self.model),
            "infeasible": self.box is None,
            "conflict": self.conflict,
            "unbounded": self.unbounded,
            "unused": self.unused,
        }


def _kind(constraint: Constraint | TableConstraint) -> str:
    if isinstance(constraint, TableConstraint):
        return "table"
    if isinstance(tree_of(constraint), AnyOf):
        return "disjunction"
    return "equation" if has_equation(constraint) else "inequality"


def _role(variable: Variable) -> str:
    if variable.is_design:
        return "design"
    return "adjustable" if variable.adjustable else "uncertain"


def _nominal(variable: Variable) -> str:
    return "" if variable.nominal is None else f", nominally {variable.nominal}"


def _domain(variable: Variable) -> str:
    if variable.kind == "choice":
        return _values(variable, variable.outer)
    low, high = variable.domain
    return f"[{-math.inf if low is None else low}, {math.inf if high is None else high}]"


def _contracted(variable: Variable, bounds: Sequence[float]) -> str:
    if variable.kind == "choice":
        return _values(variable, bounds)
    # A bound that did not move is shown as it was declared, and not one rounding further out.
    low, high = (
        str(declared)
        if declared is not None and bounds[side] == variable.outer[side]
        else rounded_outward(variable, side, bounds[side], 7)
        for side, declared in enumerate(variable.domain)
    )
    return f"[{low}, {high}]"


def _values(variable: Variable, bounds: Sequence[float]) -> str:
    texts = zip(variable.labels or map(str, variable.values), variable.values, strict=True)
    values = [printable(text) for text, x in texts if bounds[0] <= float(x) <= bounds[1]]
    if len(values) <= 4:
        return f"{{{', '.join(values)}}}"
    return f"{len(values):,} values, {values[0]} to {values[-1]}"


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return printable(", ".join(names[:_NAMES_SHOWN])) + more
