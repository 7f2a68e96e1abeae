"""The proof of a for-all row, which a design needs beside that of the constraints."""

from parbp.jit import Box, Floats, Part, method


class ForAll(Part):
    """By default there is no such row. A box may have more variables than the row is about."""

    effort: int = 0  # so far, in interval operations
    patience: int = 0  # a proof may take this much, if that is more than it takes anyway

    @method
    def holds_on(self, box: Box) -> bool:
        """Whether it is proven that every solution in `box` meets the row."""
        return True

    @method
    def confirm(self, proof: int, box: Box, point: Floats, solution: Box) -> int:
        """The proof that still holds for `box` once this row must be met too.

        Unless it is INNER, the design is in `solution`.
        """
        return proof
