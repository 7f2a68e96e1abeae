"""The parts that a search with objectives gains where rows are restated in logarithms."""

from parbp.contractors.bounding import Bounding
from parbp.contractors.contractor import Contractor
from parbp.contractors.logarithms import new_in_logarithms
from parbp.jit.random import Random
from parbp.kernel.logarithms import Logarithms
from parbp.search.branchers.brancher import Brancher
from parbp.search.branchers.logarithms import ByRatio
from parbp.search.policies.objectives.logarithms import new_descent
from parbp.search.policies.objectives.primal import Start
from parbp.search.space.space import Space


class LogParts:
    def __init__(self, logs: Logarithms, space: Space, bounding: Bounding) -> None:
        self._space = space
        self._contractor = new_in_logarithms(logs, bounding)

    def contractor(self, inner: Contractor) -> Contractor:
        """`inner` ends with the bounding that these parts were made for."""
        self._contractor.inner = inner
        return self._contractor

    def brancher(self, inner: Brancher) -> Brancher:
        return ByRatio(space=self._space, contractor=self._contractor, inner=inner)

    def start(self, random: Random) -> Start:
        return new_descent(self._contractor, self._space, random)
