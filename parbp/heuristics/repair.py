"""Moving a solution of the constraints to one that also meets a for-all row."""

from parbp.jit import Box, Floats, FloatTable, Part, method


class Repair(Part):
    """By default there is no such row, and so nothing to repair.

    It notes the scenarios in which the given points failed, for the search to learn from. Each row
    of `noted` has the group of constraints that was broken, and then the scenario.
    """

    noted: FloatTable
    count: int = 0

    @method
    def move(self, box: Box, point: Floats) -> bool:
        """Move `point` within `box`. False if no design is found that seems to meet the row."""
        return True

    @method
    def examine(self, box: Box, point: Floats) -> None:
        """Only note a scenario in which `point` fails, if one is found quickly."""
