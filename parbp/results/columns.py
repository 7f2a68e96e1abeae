"""Designs as named columns: the variables, the outputs, and the text of labels and parts."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from parbp.errors import UnknownNameError, suggestion
from parbp.kernel.values import values_at
from parbp.model import Model, Variable
from parbp.model.labels import labels_at, text_columns, texts_at
from parbp.model.naming import entries_named, name_of


class Columns:
    """Of the `(m, n)` points. Each is computed when it is first asked for."""

    def __init__(self, model: Model, points: NDArray[np.float64]) -> None:
        self._model, self._points = model, points

    @cached_property
    def outputs(self) -> dict[str, NDArray[np.float64]]:
        outputs = self._model.outputs
        table = values_at(self._model, outputs.values(), self._points)
        table.flags.writeable = False
        return dict(zip(outputs, table.T, strict=True))

    @cached_property
    def labels(self) -> dict[str, NDArray[np.str_]]:
        """Of the choices that have labels."""
        labelled = (variable for variable in self._model.variables if variable.labels)
        return {variable.name: labels_at(variable, self._points) for variable in labelled}

    @cached_property
    def parts(self) -> dict[str, NDArray[np.str_]]:
        """The catalogues' columns of text."""
        columns = text_columns(self._model).items()
        return {name: texts_at(table, texts, self._points) for name, (table, texts) in columns}

    def __getitem__(self, given: object) -> NDArray[Any]:
        """`(m,)`, or `(m, *shape)` for the name of an array."""
        model = self._model
        name = name_of(model.binding.image_of(given), model.outputs)
        if not isinstance(name, str):
            raise UnknownNameError(f"a result's columns go by name, and {name!r:.60} is none")
        if name in model.outputs:
            return self.outputs[name]
        if name in model:
            variable = model[name]
            assert isinstance(variable, Variable)
            return self.labels[name] if variable.labels else self._points[:, variable.index]
        if name in self.parts:
            return self.parts[name]
        known = [*(variable.name for variable in model.variables), *model.outputs, *self.parts]
        entries, shape = entries_named(name, known)
        if not entries:
            entry = next((each for each in known if each.startswith(f"{name}[")), None)
            hint = f"; name an entry, as {entry!r}" if entry else suggestion(name, known)
            raise UnknownNameError(f"the result has no column named {name!r}{hint}")
        stacked = np.stack([self[entry] for entry in entries], axis=-1)
        return stacked.reshape(len(self._points), *shape)
