"""Equations whose gradients are linearly dependent at the solutions, so that Newton proves none."""

import numpy as np

from parbp.heuristics.projection import Projector, new_projector, project
from parbp.jit import Box, Boxes, Flags, Floats, FloatTable
from parbp.kernel.lowering import lower
from parbp.kernel.points import gradient, value_of
from parbp.kernel.tape import Form, Kind
from parbp.kernel.workspace import new_workspace
from parbp.model.constraint import Constraint, TableConstraint
from parbp.model.model import Model

_MOST_EQUATIONS = 300  # the algebra is dense
_SINGULAR = 1e-7  # the least regular singular value, just above the error of `project`
_INVOLVED = 1e-4  # an equation's least weight in a dependence, well above that error


def dependent_equations(
    model: Model, boxes: Boxes, points: FloatTable
) -> list[Constraint | TableConstraint]:
    """The equations in a dependence, if most boxes show one. This is in floats, so only a hint."""
    tape, sources = lower(model)
    rows = np.flatnonzero(tape.form == Form.EQUATION).tolist()
    if not 2 <= len(rows) <= _MOST_EQUATIONS:
        return []
    projector = new_projector(new_workspace(tape, np.zeros(len(tape.kind))))
    jacobians = (
        _jacobian_at_a_solution(projector, rows, box.copy(), point.copy())
        for box, point in zip(boxes, points, strict=True)
    )
    involved = [_involved(each) for each in jacobians if each is not None]
    if 2 * sum(each.any() for each in involved) <= len(involved):
        return []
    blamed = [rows[i] for i in np.flatnonzero(np.any(involved, axis=0))]
    return [model.constraints[place] for place in sorted(p for row in blamed for p in sources[row])]


def _jacobian_at_a_solution(
    projector: Projector, rows: list[int], box: Box, point: Floats
) -> FloatTable | None:
    if not project(projector, box, point):
        return None
    tape, at = projector.tape, projector.at
    at.values[: len(point)] = point
    jacobian = np.zeros((len(rows), len(point)))
    for line, row in zip(jacobian, rows, strict=True):
        value_of(at, row)
        gradient(at, row)
        items = slice(tape.scopes[row], tape.scopes[row + 1])
        line[tape.scope[items]] = at.slopes[items]
    return jacobian[:, (tape.kind == Kind.REAL) & jacobian.any(axis=0)]


def _involved(jacobian: FloatTable) -> Flags:
    """Units can make rows look parallel, so a dependence must show under two scalings."""
    plain, balanced = (_dependence(each) > _INVOLVED for each in (jacobian, _balanced(jacobian)))
    return plain if balanced.any() else balanced


def _balanced(jacobian: FloatTable) -> FloatTable:
    """Scale rows and columns to bring the entries near 1. The result does not depend on units."""
    present = (jacobian != 0) & np.isfinite(jacobian)
    logs = np.log2(np.abs(jacobian), where=present, out=np.zeros_like(jacobian))
    links = present.astype(float)
    normal = np.block([[np.diag(links.sum(1)), links], [links.T, np.diag(links.sum(0))]])
    shifts = np.linalg.lstsq(normal, np.concatenate([logs.sum(1), logs.sum(0)]))[0]
    logs -= shifts[: len(logs), None] + shifts[len(logs) :]
    return np.where(present, np.sign(jacobian) * np.exp2(np.clip(logs, -500, 500)), 0.0)


def _dependence(jacobian: FloatTable) -> Floats:
    """Each row's weight in the combinations of rows that vanish. A row of zeros has none."""
    for axis in (1, 0) * 4:
        largest = np.abs(jacobian).max(axis=axis, keepdims=True, initial=0.0)
        jacobian = jacobian / np.where(largest > 0, largest, 1.0)
    left, values, _ = np.linalg.svd(jacobian, full_matrices=False)
    independent = np.square(left[:, values > _SINGULAR]).sum(axis=1)
    return np.sqrt(np.clip(1 - independent, 0, 1)) * jacobian.any(axis=1)
