"""What declares an operation. Every table of operations, but the verifier's, follows from these."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, get_args

# What is proven of an operation on a whole box.
PARTIAL = 0  # it may be undefined somewhere
DEFINED = 1
CONTINUOUS = 2

CONVEX, UNKNOWN, CONCAVE = 1.0, 0.0, -1.0  # curvatures, as the signs of a second derivative

Span = tuple[float, float]
REALS: Span = (-math.inf, math.inf)
FROM_ZERO: Span = (0.0, math.inf)
WITHIN_ONE: Span = (-1.0, 1.0)

Language = Literal["python", "numpy", "minibex", "realpaver"]
Spellings = Mapping[Language, Sequence[str]]
OPERATOR: Spellings = dict.fromkeys(get_args(Language), ())  # a symbol, and no function
ONLY_IN_FILES: Spellings = {"python": (), "numpy": ()}

Rule = Callable[..., Any]


@dataclass(frozen=True)
class Elementary:
    """How far the platform's library is trusted on a function of one operand: see `libm`."""

    exact_at: Span  # an argument, and its exact value
    ulps: float = 1.5
    image: Span = REALS  # holds every value
    falling: bool = False


@dataclass(frozen=True)
class Definition:
    """z = name(x, y). docs/extending.md explains each field.

    A rule takes any of `op`, `x`, `y` and `z`, by name. A sequence has one rule for each operand.
    All but `derivative` and `exact` are compiled, and reach interval functions through `toolkit`.
    """

    name: str  # in run files, so never to be changed
    meaning: str
    # On intervals.
    forward: Rule | None = None
    reverse: Sequence[Rule] = ()
    domain: Span = REALS  # of x
    open_domain: bool = False
    # Proofs rest on continuity, so exactly one of these three must say where it holds.
    continuous: bool = False  # it is defined and continuous on all of its domain
    whole: bool = False  # its values are whole numbers, so it jumps wherever they change
    regularity: Rule | None = None  # gives PARTIAL, DEFINED or CONTINUOUS for a box
    # A formula, from which follow the derivative's enclosure, its float and its expression.
    derivative: Sequence[Rule] = ()
    derivative_enclosure: Sequence[Rule] = ()  # in place of the formula's, as at a kink
    slope: Sequence[Rule] = ()  # likewise, in floats
    curvature: Rule | None = None  # in x on a box, from which the linear estimators follow
    # At a point.
    value: Rule | None = None  # in floats: NaN where it is undefined
    exact: Callable[..., Fraction | int | None] | None = None  # None where it is not rational
    elementary: Elementary | None = None
    # A language that is not listed calls it by its name.
    spellings: Spellings = field(default_factory=dict)
    nl: int | None = None  # its code in an .nl file

    def __post_init__(self) -> None:
        complete = self.forward and self.value and len(self.reverse) == self.arity in (1, 2)
        if self.name == "chi":  # each interpreter has its own rules for it
            return
        if not complete:
            raise TypeError(
                f"{self.name} needs forward, value, and a reverse and a derivative for each of its "
                "one or two operands"
            )
        if self.continuous + self.whole + (self.regularity is not None) != 1:
            raise TypeError(
                f"{self.name} must state its continuity, by exactly one of continuous=True, "
                "whole=True and a rule for regularity"
            )

    @property
    def arity(self) -> int:
        return len(self.derivative)

    @property
    def is_restricted(self) -> bool:
        return self.domain != REALS

    @property
    def may_be_undefined(self) -> bool:
        return self.is_restricted or self.regularity is not None

    def names_in(self, language: Language) -> Sequence[str]:
        return self.spellings.get(language, [self.name])

    def fold(self, *operands: Fraction) -> Fraction | int | None:
        """The exact value, where it is a known rational."""
        if self.elementary is not None and operands[0] == self.elementary.exact_at[0]:
            return Fraction(self.elementary.exact_at[1])
        return None if self.exact is None else self.exact(*operands)


def call(rule: Rule, **offered: Any) -> Any:
    """A rule's result in Python, from the arguments that it names."""
    code = rule.__code__
    return rule(*(offered[name] for name in code.co_varnames[: code.co_argcount]))
