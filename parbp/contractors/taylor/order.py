"""The order of a circuit's Taylor models, from how much its terms cancel.

The remainders of the terms add up, while their values cancel. If those cancel by the factor c, a
box needs a radius r at which c r^(order + 1) is small. So the boxes number about
c^(n / (order + 1)) in n inputs, and each costs more with the order. Networks have a c near 10, and
Gaussian processes one of 10,000 or more.
"""

import math

import numpy as np

from parbp.contractors.taylor.circuit import HIGHEST_ORDER, Circuit, Role
from parbp.contractors.taylor.evaluation import evaluate_models
from parbp.contractors.taylor.models import new_models
from parbp.contractors.taylor.monomials import monomials
from parbp.contractors.taylor.substitution import new_underestimate, substitute
from parbp.jit import Box

# The estimate is fitted to networks and kernel sums in 2 to 6 inputs. With little cancellation,
# most boxes are too wide for any series, so c is taken relative to `_HARMLESS`.
_HARMLESS, _EXPONENT, _LEAST_EXCESS = 20.0, 1.5, 1.5
_OVERHEAD = 50  # what a term costs at any order, in monomials
_MOST_MONOMIALS, _MOST_COEFFICIENTS = 3003, 20_000_000  # the latter of all nodes together
_SAMPLES, _SAMPLE_WIDTH = 5, 1e-6  # of the domain


def order_for(circuit: Circuit, root: Box) -> int:
    inputs, is_curved = len(circuit.variables), np.isin(circuit.role, (Role.PRODUCT, Role.FUNCTION))
    if not is_curved.any():
        return 1
    most = min(_MOST_MONOMIALS, _MOST_COEFFICIENTS // len(circuit.role))
    lengths = {order: math.comb(inputs + order, order) for order in range(2, HIGHEST_ORDER + 1)}
    excess = _EXPONENT * max(math.log(_cancellation(circuit, root) / _HARMLESS), _LEAST_EXCESS)
    costs = {
        order: excess * inputs / (order + 1) + math.log(_OVERHEAD + length)
        for order, length in lengths.items()
        if length <= most
    }
    return min(costs, key=costs.__getitem__, default=1)


def _cancellation(circuit: Circuit, root: Box) -> float:
    """How much more the curved terms vary than a row does, as the median over some small boxes."""
    models = new_models(circuit, monomials(len(circuit.variables), 1))
    under, rng = new_underestimate(models), np.random.default_rng(0)
    is_curved = np.isin(circuit.role, (Role.PRODUCT, Role.FUNCTION))
    least = np.clip(0.0, *root.T)
    ratios = []
    with np.errstate(all="ignore"):
        width = np.ptp(root, axis=1)
        is_bounded = np.isfinite(width)
        lows = np.where(is_bounded, root[:, 0], np.where(root[:, 1] > 0, least, least - 1))
        width = np.where(is_bounded, width, 1.0)
        for _ in range(_SAMPLES):
            corner = lows + rng.random(len(root)) * width
            evaluate_models(models, np.column_stack([corner, corner + _SAMPLE_WIDTH * width]))
            largest = 1.0
            for output in circuit.outputs.tolist():
                substitute(under, output, 1.0)
                ratio = (
                    np.abs(under.adjoint * models.spread)[is_curved].sum() / models.spread[output]
                )
                largest = max(largest, ratio) if np.isfinite(ratio) else largest
            ratios.append(largest)
    return float(np.median(ratios))
