"""The nominal scenario, which a result's boxes and points are about."""

from collections.abc import Sequence

from parbp.model import Model, Variable
from parbp.verify.findings import Finding, Verdict
from parbp.verify.rules import plain


class Nominal:
    """`model` has each uncertain range narrowed to its nominal value, and nothing adjustable."""

    def __init__(self, model: Model) -> None:
        self._uncertain = [(v, v.nominal) for v in model.variables if v.nominal is not None]
        has_conditions = model.has_conditions
        self.model = model.with_variables(map(_fixed, model.variables)) if has_conditions else model

    def fault(self, bounds: Sequence[Sequence[float]], point: Sequence[float]) -> Finding | None:
        for variable, nominal in self._uncertain:
            (lo, hi), shown = bounds[variable.index], point[variable.index]
            if not (lo <= shown <= hi and nominal.span[0] <= shown <= nominal.span[1]):
                return Finding(Verdict.REFUTED, f"its {variable.name} is not the nominal {nominal}")
        return None

    def sides(self, bounds: Sequence[Sequence[float]]) -> list[Sequence[float]]:
        """The float that is shown for an uncertain quantity stands for its nominal value."""
        sides = list(bounds)
        for variable, nominal in self._uncertain:
            sides[variable.index] = nominal.enclosure
        return sides


def _fixed(variable: Variable) -> Variable:
    other = plain(variable)
    if variable.nominal is not None and variable.kind == "real":
        other.domain = variable.nominal, variable.nominal
    return other
