"""What a design must meet beyond the constraints, before its box may carry a proof."""

from parbp.jit import Box, Floats, Part, method


class Requirement(Part):
    """By default there is nothing more to meet."""

    @method
    def approach(self, box: Box, point: Floats) -> bool:
        """Move a solution, within `box`, to one that seems to meet it. False if none is found."""
        return True

    @method
    def holds_on(self, box: Box) -> bool:
        """Whether it is proven that every solution in `box` meets it."""
        return True

    @method
    def confirm(self, proof: int, box: Box, point: Floats, solution: Box) -> int:
        """What is left of a proof about `box`. Short of INNER, its design is in `solution`."""
        return proof
