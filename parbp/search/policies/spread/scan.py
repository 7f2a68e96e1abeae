"""The distances from a box to each of the first found boxes, computed with SIMD instructions.

Up to a few thousand boxes, that is quicker than the k-d tree, and in many dimensions much quicker.
"""

import math

import numpy as np

from parbp.interval.sets import midpoint
from parbp.jit import (
    Box,
    Boxes,
    Floats,
    FloatTable,
    Struct,
    bits_float,
    entry,
    float_bits,
    inlined,
)
from parbp.search.space.metric import Metric
from parbp.search.storage.found import Found


class Scan(Struct):
    """It follows from the found boxes, so a run file need not hold it."""

    found: Found
    metric: Metric
    count: int = 0  # of the found boxes, taken in
    latest: float = 0.0  # the distance from the last of them to those before it
    mean: Floats  # of their centres
    # By box.
    features: Boxes
    distances: Floats  # as last measured
    # The features again, with a row for each and a column for each box.
    lows: FloatTable
    highs: FloatTable


def new_scan(found: Found, metric: Metric, most: int) -> Scan:
    lows, highs = np.empty((2, len(metric.root), most))
    return Scan(
        found=found,
        metric=metric,
        mean=np.zeros(len(metric.root)),
        features=np.empty((most, *metric.root.shape)),
        distances=np.empty(most),
        lows=lows,
        highs=highs,
    )


@inlined
def _larger(a: float, b: float) -> float:
    """The larger of the two, or `b` if `a` is NaN."""
    return a if a > b else b


@entry
def measure(scan: Scan, features: Box, first: int) -> float:
    """How far `features` reach out of the nearest box, of those from `first` on."""
    distances, count, weights = scan.distances, scan.count, scan.metric.weights
    for item in range(first, count):
        distances[item] = 0.0
    for k in range(len(features)):
        lows, highs, weight, x = scan.lows[k], scan.highs[k], weights[k], features[k]
        for item in range(first, count):
            # One comparison with the old value would become a masked store, which is slow.
            below = _larger(weight * (lows[item] - x.lo), distances[item])
            distances[item] = _larger(weight * (x.hi - highs[item]), below)
    least = float_bits(math.inf)  # LLVM vectorises a minimum only of integers
    for item in range(first, count):
        least = min(least, float_bits(distances[item]))
    return bits_float(least)


@entry
def take_in_found(scan: Scan) -> None:
    found = scan.found
    while scan.count < min(found.count, len(scan.distances)):
        box = scan.features[scan.count]
        scan.metric.of_design(found.boxes[scan.count], found.points[scan.count], box)
        scan.latest = measure(scan, box, 0)
        for k in range(len(box)):
            scan.lows[k, scan.count], scan.highs[k, scan.count] = box[k]
            scan.mean[k] += (midpoint(box[k]) - scan.mean[k]) / (scan.count + 1)
        scan.count += 1
