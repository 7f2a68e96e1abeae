"""The values of the parameters for which a question was answered."""

from parbp.model import Model
from parbp.reductions.parameters import Values, values_of


class WithParameters:
    model: Model

    @property
    def parameters(self) -> Values:
        """The value that each parameter had, by name."""
        return values_of(self.model)
