"""The search for the best design of each kind, and its findings as rows."""

from collections.abc import Iterator
from math import prod

from parbp.formats.sweep_journal import infeasible
from parbp.questions.result import Result
from parbp.questions.runner import Runner
from parbp.results.designs import Designs
from parbp.results.rows import Row
from parbp.search.kind_options import KindOptions
from parbp.search.kinds import KindSearch, Standings
from parbp.search.unstarted import Unstarted


class KindDesigns(Designs, Result):
    def __init__(self, search: KindSearch | Unstarted, status: str) -> None:
        super().__init__(search, status)
        assert isinstance(self.options, KindOptions)
        if isinstance(search, KindSearch):
            self.standings = search.standings()
        else:
            self.standings = Standings.at_first(prod(self.options.shape))

    def rows(self, kinds: list[int], variables: int) -> Iterator[Row]:
        """Of these kinds, with so many of the first variables."""
        lower, places, is_closed = self.standings
        unclosed = "interrupted" if self.status in ("complete", "infeasible") else self.status
        for kind in kinds:
            if places[kind] >= 0:
                status = "optimal" if is_closed[kind] else unclosed
                yield row_of(self, kind, status, float(lower[kind]), places[kind], variables)
            else:
                yield (
                    infeasible(kind) if is_closed[kind] else Row(kind, unclosed, float(lower[kind]))
                )


class KindRunner(Runner):
    def search_class(self) -> type[KindSearch]:
        return KindSearch

    @property
    def result(self) -> KindDesigns:
        if self.is_set_up:
            assert isinstance(self.search, KindSearch)
            return KindDesigns(self.search, self.status)
        return KindDesigns(Unstarted(self.model, self.options, 0.0), self.status)


def row_of(
    found: Designs, number: int, status: str, lower: float, place: int, variables: int
) -> Row:
    """The row whose design is at this place among those found."""
    upper = float(found.values[place, 0]) * found.model.objectives[0].sign
    outputs = [float(column[place]) for column in found.columns.outputs.values()]
    point = found.points[place, :variables].tolist()
    labels = [str(column[place]) for column in found.columns.labels.values()]
    proof = str(found.proofs[place])
    return Row(number, status, min(lower, upper), upper, proof, point, outputs, labels)
