"""`from_sklearn`, and how its inputs are matched with an estimator's columns."""

from collections.abc import Mapping, Sequence
from typing import Any

from parbp.errors import ModelError, suggestion
from parbp.float_state import standard_floats
from parbp.model.alignment import labels_of
from parbp.model.arrays import arranged, as_objects
from parbp.model.expression import Expression, as_expression
from parbp.model.fitted.features import as_features, where_defined
from parbp.model.fitted.regressors import column_names, predict
from parbp.model.parameters import Parameter
from parbp.model.variable import Variable


@standard_floats
def from_sklearn(estimator: Any, inputs: Any) -> Any:
    """What a fitted scikit-learn regressor predicts: an expression, or an array for many outputs.

    `inputs` has an expression or a number for each column that it was fitted on: in their order,
    or in a dict by their names. A table of inputs gives a prediction for each of its rows.
    Proofs are about the fit, and say nothing of how well it describes its data.
    """
    names, labels = column_names(estimator), _labels_of(inputs)
    table = as_objects(list(inputs.values()) if isinstance(inputs, Mapping) else inputs)
    table = table.T if isinstance(inputs, Mapping) else table
    if table.ndim > 2 or not table.size:
        raise ModelError(
            f"from_sklearn takes a row or a table of inputs, and got the shape {table.shape}"
        )
    if labels is not None:
        table = table[..., _places(labels, names)]
    outputs: list[Expression] = []
    for row in table if table.ndim == 2 else table.reshape(1, -1):
        values = list(map(as_expression, row))
        if labels is None and names is not None:
            _check_order(values, names)
        features = as_features(values)
        outputs += where_defined(predict(estimator, features), features)
    rows = table.shape[:-1]
    count = len(outputs) // (rows[0] if rows else 1)
    shape = (*rows, count) if count > 1 else rows
    return arranged(outputs, shape, ()) if shape else outputs[0]


def _labels_of(inputs: Any) -> list[Any] | None:
    """The names that the inputs come with. The default labels of pandas only count them."""
    if isinstance(inputs, Mapping):
        return list(inputs)
    last_axis = next(iter(labels_of(inputs)), None)
    labels = [] if last_axis is None else list(last_axis)
    return None if labels == list(range(len(labels))) else labels


def _places(labels: list[Any], names: list[str] | None) -> list[int]:
    """By column of the estimator, the place of its input."""
    if names is None:
        raise ModelError(
            "the estimator was fitted on columns without names, so it cannot take inputs by name: "
            "give list(inputs) or list(inputs.values()), in the order of the columns"
        )
    for label in labels:
        if label not in names:
            advice = suggestion(str(label), names) or f": it has {names!r:.200}"
            raise ModelError(f"the estimator has no column {label!r}{advice}")
    for name in names:
        if labels.count(name) != 1:
            raise ModelError(f"the column {name!r} needs one input, and got {labels.count(name)}")
    return [labels.index(name) for name in names]


def _check_order(values: Sequence[Expression], names: list[str]) -> None:
    """Refuse an input that is named as one column, and stands in the place of another."""
    if len(values) != len(names):
        raise ModelError(
            f"the estimator was fitted on the columns {names!r:.200}, "
            f"and got {len(values)} input{'s' * (len(values) != 1)}"
        )
    columns = list(map(_plain, names))
    for value, name in zip(values, names, strict=True):
        own = value.name if isinstance(value, Variable | Parameter) else name
        if _plain(own) != _plain(name) and _plain(own) in columns:
            raise ModelError(
                f"the input {own!r} stands in the place of the column {name!r}: "
                f"give the inputs in the order {names!r:.200}, or in a dict by those names"
            )


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
