"""Variables and their domains."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from parbp.errors import ModelError, suggestion
from parbp.model.constants import as_constant, exceeds
from parbp.model.constraint import TableConstraint
from parbp.model.expression import (
    Constant,
    Expression,
    Rounded,
    exact_value,
    exactly,
    pyinterval_bounds,
)
from parbp.model.inputs import entries_of, in_order
from parbp.model.rationals import Bounds

if TYPE_CHECKING:
    from parbp.model.parameters import Formulas

Kind = Literal["real", "integer", "choice"]
Domain = tuple[Constant | None, Constant | None]  # None where there is no bound

_OR = " or "


class Variable(Expression):
    """An unknown of one model, made by `Model.real`, `integer`, `choice`, `uncertain` and others.

    `domain` holds the bounds as they were given, `values` a choice's values in rising order,
    and `eps` the variable's own precision, if it has one. A reader may note in `origin` the
    object that the variable stands for.
    """

    __slots__ = (
        "_scale", "adjustable", "catalogue", "domain", "eps", "formulas", "index", "kind", "labels",
        "name", "nominal", "origin", "periodic", "start", "values",
    )  # fmt: skip

    def __init__(
        self,
        name: str,
        index: int,
        kind: Kind,
        domain: Domain,
        values: tuple[Constant, ...] = (),
        eps: float | None = None,
    ) -> None:
        self.name = name
        self.index = index
        self.kind = kind
        self.domain = domain
        self.values = values
        self.labels: tuple[str, ...] = ()  # a choice may have one for each value
        self.catalogue: TableConstraint | None = None  # whose texts name its parts in messages
        self.eps = eps
        self.periodic = False
        self.adjustable = False
        self.nominal: Constant | None = None  # only an uncertain quantity has one
        self.origin: object = None
        self.start = math.nan  # a reader's hint at its value
        self.formulas: Formulas | None = None  # if its numbers depend on parameters
        self._scale = "linear"

    @property
    def is_uncertain(self) -> bool:
        return self.nominal is not None

    @property
    def is_design(self) -> bool:
        """Whether it is chosen once and for all: it is neither uncertain nor adjustable."""
        return not (self.is_uncertain or self.adjustable)

    def make_periodic(self) -> None:
        """Declare the two bounds to be one place, as those of an angle are."""
        lo, hi = self.inner
        if self.kind != "real" or not 0 < hi - lo < math.inf:
            raise ModelError(
                f"{self.name} cannot be periodic: that takes a real variable with two bounds, "
                "one period apart"
            )
        self.periodic = True

    @property
    def scale(self) -> str:
        """With "log", designs are spread by ratio in this variable, and its eps is relative."""
        return self._scale

    @scale.setter
    def scale(self, scale: str) -> None:
        if not (isinstance(scale, str) and scale in ("linear", "log")):
            raise ModelError(f'the scale of {self.name} must be "linear" or "log", not {scale!r}')
        if scale == "log" and not (self.kind == "real" and self.has_positive_bounds):
            raise ModelError(
                f"a log scale needs a real variable between two positive bounds, and {self.name} "
                + ("has [{:g}, {:g}]".format(*self.outer) if self.kind == "real" else "is discrete")
            )
        self._scale = str(scale)

    @property
    def has_positive_bounds(self) -> bool:
        return self.outer[0] > 0 and self.outer[1] < math.inf

    def __eq__(self, other: object) -> Any:
        return super().__eq__(self._value_of(other))

    def __ne__(self, other: object) -> Any:
        if self.kind == "real":
            return super().__ne__(other)
        if isinstance(other, str) and not self.labels:
            raise ModelError(f"{self.name} has no labels, so it cannot be compared with {other!r}")
        return abs(self - self._value_of(other)) > 0

    __hash__ = Expression.__hash__

    def _value_of(self, other: object) -> Any:
        """The number that a label stands for. Anything else stays as it is."""
        if isinstance(other, str) and self.formulas and other in self.formulas.labels:
            return self.formulas.labelled(other)
        is_label = self.labels and (isinstance(other, str) or self.is_only_a_label(other))
        return self.value_labelled(str(other)) if is_label else other

    def is_only_a_label(self, number: object) -> bool:
        """Whether `number` is a key such as a part number, and none of the values."""
        return (
            isinstance(number, numbers.Real)
            and any(str(number) in text.split(_OR) for text in self.labels)
            and all(float(value) != number for value in self.values)
        )

    def value_labelled(self, label: str) -> Constant:
        for text, value in zip(self.labels, self.values, strict=True):
            if label in (text, *text.split(_OR)):
                return value
        hint = suggestion(label, self.labels) or f"; it has {', '.join(self.labels):.200}"
        raise ModelError(f"{self.name} has no label {label!r}{hint}")

    @property
    def outer(self) -> Bounds:
        """The bounds rounded outward, for the search."""
        low, high = self.domain
        return self._within(
            None if low is None else low.span[0], None if high is None else high.span[1]
        )

    @property
    def inner(self) -> Bounds:
        """The bounds rounded inward, for proofs. Reversed where no float lies in the domain."""
        low, high = self.domain
        return self._within(
            None if low is None else low.enclosure[1], None if high is None else high.enclosure[0]
        )

    @property
    def only_value(self) -> Fraction | None:
        """The rational that the domain consists of, if it is one."""
        low, high = map(exact_value, self.domain)
        return low if low == high else None

    @property
    def is_empty(self) -> bool:
        """Whether it is an integer whose domain holds no whole number."""
        return self.kind == "integer" and _lacks_whole_numbers(self.domain)

    def _within(self, low: float | None, high: float | None) -> Bounds:
        lo, hi = -math.inf if low is None else low, math.inf if high is None else high
        if self.kind == "integer":
            lo = float(math.ceil(lo)) if math.isfinite(lo) else lo
            hi = float(math.floor(hi)) if math.isfinite(hi) else hi
        return lo, hi


def bounds_given(lo: object, hi: object) -> tuple[object, object]:
    """Two bounds, or a pair or a pyinterval interval in `lo`, as two bounds."""
    pair = lo
    if ends := pyinterval_bounds(lo):  # they are rounded outward already
        pair = [exactly(end) if math.isfinite(end) else end for end in ends]
    if isinstance(pair, Iterable) and not isinstance(pair, str):
        if isinstance(pair, range):
            raise ModelError(f"{pair} is no pair of bounds: give both ends, or use model.choice")
        bounds = in_order(pair)
        if len(bounds) != 2 or _bound(hi, math.inf) is not None:
            raise ModelError("give two bounds, or one pair of bounds")
        lo, hi = bounds
    return lo, hi


def as_domain(lo: object, hi: object) -> Domain:
    """What `bounds_given` takes, as a domain that is not empty."""
    lo, hi = bounds_given(lo, hi)
    low, high = _bound(lo, -math.inf), _bound(hi, math.inf)
    if low is not None and high is not None and exceeds(low, high):
        raise ModelError(f"[{low}, {high}] is reversed: the lower bound comes first")
    return low, high


def whole_domain(domain: Domain) -> Domain:
    """`domain`, with its exact bounds moved in to whole numbers, unless that would reverse it."""
    return domain if _lacks_whole_numbers(domain) else _moved_in(domain)


def _moved_in(domain: Domain) -> Domain:
    low, high = domain
    return _made_whole(low, math.ceil), _made_whole(high, math.floor)


def _made_whole(bound: Constant | None, rounding: Callable[[Any], int]) -> Constant | None:
    """A rounded bound stays as it is, if its last digits decide which whole number it admits."""
    if bound is None or bound.exact is None:
        return bound
    if isinstance(bound, Rounded) and rounding(bound.span[0]) != rounding(bound.span[1]):
        return bound
    return Constant(Fraction(rounding(bound.exact)))


def _lacks_whole_numbers(domain: Domain) -> bool:
    low, high = _moved_in(domain)
    lo, hi = Variable("", 0, "integer", (low, high)).outer
    return lo > hi or (low is not None and high is not None and exceeds(low, high))


def as_values(values: Iterable[object]) -> tuple[Constant, ...]:
    """A choice's values: distinct, exact and sorted."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise ModelError(f"expected a list of numbers, and got {values!r}")
    distinct: dict[Fraction, Constant] = {}
    for constant in map(as_constant, values):
        if constant.exact is None or any(map(math.isinf, constant.enclosure)):
            raise ModelError(f"a choice takes plain numbers, and {constant} is not one")
        distinct[constant.exact] = constant
    if not distinct:
        raise ModelError("a choice needs at least one value")
    return tuple(distinct[value] for value in sorted(distinct))


def as_labelled_values(values: Iterable[object]) -> tuple[tuple[Constant, ...], tuple[str, ...]]:
    """A choice's values and labels, from numbers, from texts, or from numbers by label."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise ModelError(f"expected a list of numbers or of labels, and got {values!r}")
    if isinstance(values, Mapping):
        texts, given = list(map(str, values)), list(values.values())
    else:
        items = entries_of(values)
        if not all(isinstance(item, str) for item in items):
            return as_values(items), ()
        texts = list(dict.fromkeys(map(str, items)))
        given = list(range(len(texts)))
    if len(set(texts)) < len(texts):
        raise ModelError(f"two of the keys {texts!r:.80} give the same label")
    if any(isinstance(each, Mapping) for each in given):
        raise ModelError("a label stands for one number: for several, use model.catalogue")
    by_value: dict[Fraction | None, list[str]] = {}
    for text, number in zip(texts, given, strict=True):
        by_value.setdefault(as_constant(number).exact, []).append(text)
    constants = as_values(given)
    return constants, tuple(either(by_value[each.exact]) for each in constants)


def either(texts: Iterable[str]) -> str:
    """One text for alternatives that no number tells apart."""
    return _OR.join(dict.fromkeys(filter(None, texts)))


def _bound(value: object, infinity: float) -> Constant | None:
    if value is None:
        return None
    if isinstance(value, numbers.Real | Decimal):
        if value == infinity:
            return None
        if value == -infinity:
            side = "lower" if infinity < 0 else "upper"
            raise ModelError(f"the {side} bound cannot be {value}")
    return as_constant(value)
