"""Exact arithmetic on constants, and its rounding to floats."""

import math
import sys
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction
from typing import Any

from parbp.interval.definitions.powers import MAX_BITS as MAX_BITS
from parbp.interval.opcodes import DEFINITIONS, Op

Bounds = tuple[float, float]

_MAX_DIGITS = 1200  # about MAX_BITS, in decimal
_LARGEST = sys.float_info.max

_ALL_DIGITS = Context(prec=MAX_PREC)  # whatever precision the caller has set

SHORT_DIGITS = 12  # a float with no more significant digits was typed, and means that decimal
ROUNDING = 1e-13  # the share of its size by which a longer one may be off


def enclose(value: Fraction) -> Bounds:
    """The two floats around `value`, or one float twice."""
    try:
        nearest = value.numerator / value.denominator
    except OverflowError:
        return (_LARGEST, math.inf) if value > 0 else (-math.inf, -_LARGEST)
    numerator, denominator = nearest.as_integer_ratio()
    excess = numerator * value.denominator - value.numerator * denominator
    low = math.nextafter(nearest, -math.inf) if excess > 0 else nearest
    high = math.nextafter(nearest, math.inf) if excess < 0 else nearest
    return low, high


def bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def read_decimal(text: str) -> Fraction | Bounds:
    """A decimal numeral: exactly, or as an enclosure where it is too long or too large to hold."""
    mantissa, _, exponent = text.lower().partition("e")
    if not mantissa.strip("+-0."):
        return Fraction(0)
    if len(text) <= _MAX_DIGITS and abs(int(exponent or 0)) <= _MAX_DIGITS:
        value = Fraction(Decimal(text))
        return value if bits(value) <= MAX_BITS else enclose(value)
    nearest = float(text)
    low, high = math.nextafter(nearest, -math.inf), math.nextafter(nearest, math.inf)
    return (low, min(high, -0.0)) if text.startswith("-") else (max(low, 0.0), high)


def decimal_meant(value: Any) -> Fraction | None:
    """The number that a whole or a short float means. None for a long one, which was rounded."""
    # Each type of float prints the shortest decimal that it would read back as the same value.
    shortest = Decimal(float.__repr__(value) if isinstance(value, float) else str(value))
    if len(shortest.normalize(_ALL_DIGITS).as_tuple().digits) <= SHORT_DIGITS:
        return Fraction(shortest)
    return Fraction(int(value)) if value == int(value) else None


def write_exactly(value: Fraction) -> str:
    """`value` as a decimal numeral where it has a short one, else as a quotient."""
    quotient = str(value)
    places = value.denominator.bit_length()
    scaled, remainder = divmod(abs(value.numerator) * 10**places, value.denominator)
    if remainder or places > _MAX_DIGITS // 2:
        return quotient
    digits = str(scaled).rstrip("0")
    exponent = len(str(scaled)) - len(digits) - places
    decimal = Decimal(f"{'-' if value < 0 else ''}{digits or 0}e{exponent if digits else 0}")
    text = f"{decimal:f}" if -6 < decimal.adjusted() < 7 else f"{decimal:e}".replace("e+", "e")
    return text if len(text) <= max(len(quotient), 24) else quotient


def fold(op: Op, operands: list[Fraction]) -> Fraction | None:
    """The exact result, or None where it is undefined, irrational or too large."""
    result = DEFINITIONS[op].fold(*operands)
    if result is None:
        return None
    value = result if isinstance(result, Fraction) else Fraction(result)
    return value if bits(value) <= MAX_BITS else None


def arithmetic(op: Op, left: Bounds, right: Bounds) -> Bounds | None:
    """The tightest enclosure of + - * or /, where it is monotone in each operand; else None."""
    if op not in (Op.ADD, Op.SUB, Op.MUL, Op.DIV) or not all(map(math.isfinite, left + right)):
        return None
    if op is Op.DIV and right[0] <= 0 <= right[1]:
        return None
    corners: list[Any] = [
        DEFINITIONS[op].fold(Fraction(a), Fraction(b)) for a in left for b in right
    ]
    return enclose(min(corners))[0], enclose(max(corners))[1]
