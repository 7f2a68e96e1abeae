"""The ring, whose solutions are known, as a check that nothing is lost or found twice."""

import functools

import numpy as np

import parbp
from parbp.search.policies.spread.tuning import WITNESSES_BY_SIZE

EPS = 0.05
FINE_EPS, LARGE = (
    0.008,
    WITNESSES_BY_SIZE + 3000,
)  # from so many boxes on, leases are regions


def ring_solver(**settings):
    return parbp.Solver(parbp.load("ring"), **{"eps": EPS, "workers": 0} | settings)


def has_regions_out(solver):
    return any(lease.regions for lease in solver._runner.provisioner.pool.leases.values())


def drain(solver):
    """Leave every worker idle: one that still owes cancelled leases is sent no new one."""
    workers = solver._runner.provisioner.pool
    while any(worker.owed for worker in workers._workers.values()):
        assert not list(workers.collect(wait=0.05))


@functools.cache
def _solutions():
    """A grid of solutions, fine enough to have one in each box of a usual size."""
    line = np.arange(-2, 2, EPS / 3) + np.pi / 1000  # off every face
    points = np.stack(np.meshgrid(line, line), axis=-1)
    squares = (points**2).sum(axis=-1)
    return line, (squares > 2) & (squares < 4)


def assert_nothing_lost_or_doubled(result):
    line, is_solution = _solutions()
    layers = np.zeros(is_solution.shape, int)
    boxes = np.concatenate([result.boxes, result.pending()])
    for (left, right), (bottom, top) in np.searchsorted(line, boxes):
        layers[left:right, bottom:top] += 1
    assert layers[is_solution].min() == 1, "a hole"
    assert layers.max() == 1, "an overlap"
    assert len(np.unique(boxes, axis=0)) == len(boxes)


def assert_paved(result):
    assert (result.status, result.pending_count) == ("complete", 0)
    assert_nothing_lost_or_doubled(result)
