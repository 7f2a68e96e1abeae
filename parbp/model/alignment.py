"""The labels of pandas series and data frames, where arrays are paired entry by entry."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from parbp.errors import ModelError
from parbp.model.inputs import is_pandas

# A pandas index or None for each axis. The last axis comes first, since broadcasting starts there.
AxisLabels = tuple[Any, ...]

_ADVICE = "write b.reindex(a.index) to pair them by label, or b.to_numpy() to pair them by position"


def labels_of(value: Any) -> AxisLabels:
    if is_pandas(value):
        return tuple(reversed(value.axes))
    return value.axis_labels if hasattr(type(value), "axis_labels") else ()


def shared_labels(labels: Sequence[AxisLabels]) -> AxisLabels:
    """The labels of arrays that are paired by position, which must not contradict each other."""
    return tuple(map(_shared_index, zip_longest(*labels)))


def _shared_index(indexes: Sequence[Any]) -> Any:
    first, *others = [index for index in indexes if index is not None] or [None]
    for other in others:
        if not first.equals(other) and not set(first).isdisjoint(other):
            raise _mismatch(first, other)
    return first


def aligned(value: Any, template: Any) -> Any:
    """The series or data frame `value`, with its entries in the order of those of `template`."""
    pairs = zip(labels_of(value), labels_of(template), strict=False)
    for axis, (own, wanted) in zip(reversed(range(value.ndim)), pairs, strict=True):
        if not own.equals(wanted):
            if not (own.is_unique and wanted.is_unique and set(own) == set(wanted)):
                raise _mismatch(wanted, own)
            value = value.take(own.get_indexer(wanted), axis=axis)
    return value


def row_by_name(row: Any, names: Sequence[str]) -> Any:
    """A dict or a series that is labelled with just these names, as a list in their order."""
    is_named = hasattr(type(row), "keys") and len(row) == len(names)
    return [row[name] for name in names] if is_named and set(row.keys()) == set(names) else row


def _mismatch(first: Any, second: Any) -> ModelError:
    return ModelError(
        f"the labels {list(first)!r:.80} and {list(second)!r:.80} do not match: {_ADVICE}"
    )
