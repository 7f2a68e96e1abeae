"""The forward pass, which gives each node of a circuit its Taylor model on a box."""

import math

from parbp.contractors.taylor.circuit import Role
from parbp.contractors.taylor.functions import set_function
from parbp.contractors.taylor.mean_value import set_operation, set_table
from parbp.contractors.taylor.models import (
    Models,
    set_input,
    set_interval,
    set_line,
    set_product,
    set_sum,
)
from parbp.interval.arithmetic import absolute, mul, sub
from parbp.interval.sets import EMPTY, ZERO, hull, is_empty
from parbp.jit import Box, Interval, compiled, entry
from parbp.kernel.boxes import clamp


@compiled
def _set_kink(models: Models, node: int, x: int, least_slope: float) -> None:
    """Across the kink, it lies between its chord and the parallel line through the origin."""
    values = models.range[x]
    if is_empty(values):
        set_interval(models, node, EMPTY)
        return
    z = absolute(values) if least_slope else Interval(max(values.lo, 0.0), max(values.hi, 0.0))
    if z.hi == 0.0 or not models.remainder[x] < math.inf:
        set_interval(models, node, z)
    elif values.lo >= 0.0 or values.hi <= 0.0:
        set_line(models, node, x, 1.0 if values.lo >= 0.0 else least_slope, ZERO, z)
    else:
        chord = (values.hi - least_slope * values.lo) / (values.hi - values.lo)
        slope = clamp(chord, Interval(least_slope, 1.0))
        above = mul(sub(Interval(least_slope, 1.0), Interval(slope, slope)), values).hi
        set_line(models, node, x, slope, Interval(0.0, above), z)


@compiled
def _set_branch(models: Models, node: int, x: int, y: int, condition: Interval) -> None:
    if condition.hi <= 0.0 or condition.lo > 0.0:
        taken = x if condition.hi <= 0.0 else y
        set_line(models, node, taken, 1.0, ZERO, models.range[taken])
        if taken == y:
            models.left_slope[node], models.right_slope[node] = 0.0, models.left_slope[node]
    else:
        set_interval(models, node, hull(models.range[x], models.range[y]))


@entry
def evaluate_models(models: Models, box: Box) -> None:
    circuit = models.circuit
    models.is_defined = True
    for node in range(len(circuit.role)):
        role, x, y = circuit.role[node], circuit.left[node], circuit.right[node]
        detail = circuit.detail[node]
        if role == Role.SUM:
            set_sum(models, node)
        elif role == Role.PRODUCT:
            set_product(models, node, x, y)
        elif role == Role.FUNCTION:
            set_function(models, node, x)
        elif role == Role.KINK:
            _set_kink(models, node, x, float(detail))
        elif role == Role.INPUT:
            set_input(models, node, box[circuit.variables[node]])
        elif role == Role.CONSTANT:
            set_interval(models, node, circuit.constants[node])
        elif role == Role.BRANCH:
            _set_branch(models, node, x, y, models.range[circuit.third[node]])
        elif role == Role.TABLE:
            set_table(models, node, detail)
        else:
            set_operation(models, node, detail, x, y)
    models.operations += 40 * len(circuit.role)
