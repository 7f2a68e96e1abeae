"""Moving a solution of the constraints to one that also meets a for-all row."""

from parbp.jit import Box, Floats, Part, method


class Repair(Part):
    """By default there is no such row, and so nothing to repair."""

    @method
    def move(self, box: Box, point: Floats) -> bool:
        """Move `point` within `box`. False if no design is found that seems to meet the row."""
        return True
