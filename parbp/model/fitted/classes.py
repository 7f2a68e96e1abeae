"""Which of scikit-learn's classes an object behaves as."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from parbp.errors import ModelError

_Reader = TypeVar("_Reader")

# A subclass may replace these methods, since they take no part in a prediction.
_HARMLESS = re.compile(
    r"(partial_)?fit|score|[gs]et_params|set_\w+_request|get_feature_names_out|__(?!call__)\w+__"
)
_WITHOUT_STATE = {"Pipeline", "FunctionTransformer"}  # fitting adds nothing to these themselves


def class_name(part: Any) -> str:
    """The name of its nearest class in scikit-learn, or "" if it has none."""
    return next((each.__name__ for each in type(part).__mro__ if _is_sklearns(each)), "")


def reader_for(part: Any, readers: Mapping[str, _Reader], role: str, advice: str) -> _Reader:
    """The one of `readers` for its class, which must not have been changed by a subclass."""
    title, name = type(part).__name__, class_name(part)
    if name not in readers:
        raise ModelError(f"from_sklearn does not know the {role} {title}: {advice}")
    classes = type(part).__mro__
    base = next(filter(_is_sklearns, classes))
    for own in (part, *classes[: classes.index(base)]):
        for method in vars(own):
            if callable(getattr(base, method, None)) and not _HARMLESS.fullmatch(method):
                raise ModelError(
                    f"this {title} has its own {method}, so it may not behave as scikit-learn's "
                    f"{name} does: write what it computes as an expression"
                )
    return readers[name]


def check_fitted(part: Any, inputs: int | None = None) -> None:
    """It must be fitted, and on that many inputs."""
    title = type(part).__name__
    if class_name(part) in _WITHOUT_STATE:
        return
    if not any(name.endswith("_") and not name.startswith("_") for name in vars(part)):
        raise ModelError(f"this {title} is not fitted: call its fit first")
    if inputs is not None and (count := getattr(part, "n_features_in_", inputs)) != inputs:
        raise ModelError(
            f"this {title} was fitted on {count} input{'s' * (count != 1)}, and got {inputs}"
        )


def steps_of(pipeline: Any) -> list[Any]:
    return [step for _, step in pipeline.steps if step not in (None, "passthrough")]


def unfrozen(part: Any) -> Any:
    while type(part).__name__ == class_name(part) == "FrozenEstimator":
        part = part.estimator
    return part


def _is_sklearns(each: type) -> bool:
    return each.__module__.partition(".")[0] == "sklearn"
